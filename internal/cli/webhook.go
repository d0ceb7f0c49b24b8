package cli

import (
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast-risk/ballast/internal/client"
	"github.com/ballast-risk/ballast/internal/names"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

func init() { register(newWebhookCommand) }

func newWebhookCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "webhook",
		Short: "Manage the addresses that are told when a valuation is ready, fails or is approved",
		Long: `Manage the addresses that are told when a valuation is ready, fails or is approved.
The server must allow an address first, with serve --webhook-allow.

` + client.Help,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(
		&cobra.Command{Use: "create POOL URL", Short: "Add a webhook and print its secret", Args: arguments(2, 2, "a pool and a URL"), RunE: connected(createWebhook)},
		&cobra.Command{Use: "list POOL", Short: "List a pool's webhooks", Args: arguments(1, 1, "a pool"), RunE: connected(listWebhooks)},
		&cobra.Command{Use: "deliveries WEBHOOK", Short: "List a webhook's deliveries", Args: arguments(1, 1, "a webhook's name"), RunE: connected(listDeliveries)},
		&cobra.Command{Use: "delete WEBHOOK", Short: "Remove a webhook", Args: arguments(1, 1, "a webhook's name"), RunE: connected(deleteWebhook)},
	)
	return cmd
}

func createWebhook(cmd *cobra.Command, c *client.Client, args []string) error {
	response, err := c.Reporting.CreateWebhook(cmd.Context(), &reportingv1.CreateWebhookRequest{Parent: names.Pool(poolID(args[0])), Url: args[1]})
	if err == nil {
		fmt.Fprintf(cmd.OutOrStdout(), "Created %s\nIts secret, which is not shown again: %s\n", response.GetWebhook().GetName(), response.GetSecret())
	}
	return err
}

func listWebhooks(cmd *cobra.Command, c *client.Client, args []string) error {
	hooks, err := client.All(func(token string) ([]*reportingv1.Webhook, string, error) {
		page, err := c.Reporting.ListWebhooks(cmd.Context(), &reportingv1.ListWebhooksRequest{Parent: names.Pool(poolID(args[0])), PageToken: token})
		return page.GetWebhooks(), page.GetNextPageToken(), err
	})
	for _, hook := range hooks {
		fmt.Fprintf(cmd.OutOrStdout(), "%s  %s\n", hook.GetName(), hook.GetUrl())
	}
	return err
}

func listDeliveries(cmd *cobra.Command, c *client.Client, args []string) error {
	deliveries, err := client.All(func(token string) ([]*reportingv1.Delivery, string, error) {
		page, err := c.Reporting.ListDeliveries(cmd.Context(), &reportingv1.ListDeliveriesRequest{Parent: args[0], PageSize: 1000, PageToken: token})
		return page.GetDeliveries(), page.GetNextPageToken(), err
	})
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Time\tEvent\tRevision\tState\tAttempts\tLast result")
	for _, d := range deliveries {
		state := strings.ToLower(strings.TrimPrefix(d.GetState().String(), "DELIVERY_STATE_"))
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\t%s\n",
			d.GetCreateTime().AsTime().Format(time.RFC3339), d.GetEvent(), d.GetRevision(), state, d.GetAttempts(), d.GetLastResult())
	}
	return table.Flush()
}

func deleteWebhook(cmd *cobra.Command, c *client.Client, args []string) error {
	_, err := c.Reporting.DeleteWebhook(cmd.Context(), &reportingv1.DeleteWebhookRequest{Name: args[0]})
	if err == nil {
		fmt.Fprintln(cmd.OutOrStdout(), "Deleted", args[0])
	}
	return err
}
