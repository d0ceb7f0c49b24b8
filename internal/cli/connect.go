package cli

import (
	"github.com/spf13/cobra"

	"github.com/ballast-risk/ballast/internal/client"
)

// connected returns the RunE of a command that calls the server which the environment names.
func connected(run func(cmd *cobra.Command, c *client.Client, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c, err := client.Dial()
		if err != nil {
			return err
		}
		defer c.Close()
		return c.Explain(run(cmd, c, args))
	}
}
