package webhook

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// Policy is the addresses that the server's administrator lets webhooks reach. The zero Policy allows none.
type Policy struct{ rules []rule }

// rule is a host name or a network, on one port or, with port 0, on any.
type rule struct {
	name    string
	network netip.Prefix
	port    uint16
}

var (
	hostName = regexp.MustCompile(`^([a-z0-9_-]+\.)*[a-z][a-z0-9-]*$`)

	errNotAllowed = errors.New("the server's administrator has not allowed this address (serve --webhook-allow)")

	// reserved is the networks that netip counts as global, but that are not the public internet or lead out of it.
	reserved = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"), netip.MustParsePrefix("100.64.0.0/10"), netip.MustParsePrefix("192.0.0.0/24"),
		netip.MustParsePrefix("198.18.0.0/15"), netip.MustParsePrefix("240.0.0.0/4"), netip.MustParsePrefix("::/96"),
		netip.MustParsePrefix("64:ff9b::/32"), netip.MustParsePrefix("2001::/32"), netip.MustParsePrefix("2002::/16"),
	}
)

// ParsePolicy reads entries of the form HOST, HOST:PORT, IP, IP:PORT or NETWORK/BITS.
func ParsePolicy(entries []string) (Policy, error) {
	var p Policy
	for _, entry := range entries {
		r, ok := parseRule(strings.ToLower(strings.TrimSpace(entry)))
		if !ok {
			return Policy{}, fmt.Errorf("--webhook-allow %q is not a host name or an IP address, with or without a port, or a network such as 10.1.0.0/16", entry)
		}
		p.rules = append(p.rules, r)
	}
	return p, nil
}

func parseRule(entry string) (r rule, ok bool) {
	if network, err := netip.ParsePrefix(entry); err == nil {
		return rule{network: network}, true
	}
	if host, port, err := net.SplitHostPort(entry); err == nil {
		number, err := strconv.ParseUint(port, 10, 16)
		if err != nil || number == 0 {
			return rule{}, false
		}
		entry, r.port = host, uint16(number)
	}
	if ip, err := netip.ParseAddr(entry); err == nil {
		r.network = netip.PrefixFrom(ip.Unmap(), ip.Unmap().BitLen())
		return r, true
	}
	r.name = entry
	return r, hostName.MatchString(entry)
}

// lists reports whether a rule names the host, which is a name or an IP address, on that port.
func (p Policy) lists(host string, port uint16) bool {
	ip, _ := netip.ParseAddr(host)
	return slices.ContainsFunc(p.rules, func(r rule) bool {
		return (r.port == 0 || r.port == port) && (r.name != "" && strings.EqualFold(r.name, host) || r.network.Contains(ip.Unmap()))
	})
}

// check says why a URL cannot be a webhook's.
func (p Policy) check(address string) error {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" {
		return errors.New("the address is not an http or https URL")
	}
	if u.User != nil {
		return errors.New("the address holds a user name or a password; check the signature instead")
	}
	port := uint64(443)
	if u.Port() != "" {
		port, err = strconv.ParseUint(u.Port(), 10, 16)
	} else if u.Scheme == "http" {
		port = 80
	}
	if err != nil || !p.lists(u.Hostname(), uint16(port)) {
		return errNotAllowed
	}
	return nil
}

// reaches reports whether a listed host may be dialled at the address that it resolved to. Whoever controls a name
// chooses its addresses, so one that is not public must be listed itself.
func (p Policy) reaches(to netip.AddrPort) bool {
	ip := to.Addr().Unmap().WithZone("")
	public := ip.IsGlobalUnicast() && !ip.IsPrivate() && !slices.ContainsFunc(reserved, func(n netip.Prefix) bool { return n.Contains(ip) })
	return public || p.lists(ip.String(), to.Port())
}

// dial checks each address after its name is resolved and before a packet is sent.
func (p Policy) dial(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := net.Dialer{Control: func(_, resolved string, _ syscall.RawConn) error {
		if to, err := netip.ParseAddrPort(resolved); err != nil || !p.reaches(to) {
			return errNotAllowed
		}
		return nil
	}}
	return dialer.DialContext(ctx, network, address)
}
