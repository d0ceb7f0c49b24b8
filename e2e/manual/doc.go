// Package manual runs the commands in the manual's walk-throughs, and compares what they print with what the pages show.
package manual
