package console

import (
	"fmt"

	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

type webhooksPage struct {
	Hooks, Deliveries *table
	Action            string
	Made              *secret
}

var deliveryBadges = map[reportingv1.DeliveryState]*badge{
	reportingv1.DeliveryState_DELIVERY_STATE_PENDING:   {"Pending", "busy"},
	reportingv1.DeliveryState_DELIVERY_STATE_DELIVERED: {"Delivered", "good"},
	reportingv1.DeliveryState_DELIVERY_STATE_ABANDONED: {"Abandoned", "bad"},
}

func (v *visit) webhooks() error { return v.showWebhooks(nil) }

func (v *visit) showWebhooks(made *secret) error {
	found, err := v.reporting.ListWebhooks(v.ctx, &reportingv1.ListWebhooksRequest{Parent: v.pool.GetName(), PageToken: v.param("page")})
	if err != nil {
		return err
	}
	body := webhooksPage{
		Hooks: newTable("", "Address", "Added", "#"), Deliveries: newTable("Latest deliveries", "When", "Event", "To", "Status", "#Attempts"),
		Action: v.poolPath("webhooks"), Made: made,
	}
	body.Hooks.Empty, body.Hooks.More = "There are no webhooks.", v.nextPage("page", found.GetNextPageToken())
	for _, hook := range found.GetWebhooks() {
		body.Hooks.add(words(hook.GetUrl()), tight(day(hook.GetCreateTime())),
			cell{Confirm: &confirmation{"Remove", "Deliveries that are pending are dropped.", "/" + hook.GetName() + "/delete"}})
		latest, err := v.reporting.ListDeliveries(v.ctx, &reportingv1.ListDeliveriesRequest{Parent: hook.GetName(), PageSize: 20})
		if err != nil {
			return err
		}
		for _, d := range latest.GetDeliveries() {
			body.Deliveries.add(tight(moment(d.GetCreateTime())), cell{Text: d.GetEvent(), Note: revisionTitle(d.GetRevision())}, words(hook.GetUrl()),
				cell{Badge: deliveryBadges[d.GetState()], Note: d.GetLastResult()}, words(fmt.Sprint(d.GetAttempts())))
		}
	}
	return render(v, "webhooks", heading{Title: "Webhooks", Lead: "Other systems that are told when a valuation is ready, fails or is approved"}, body)
}

func (v *visit) createWebhook() error {
	made, err := v.reporting.CreateWebhook(v.ctx, &reportingv1.CreateWebhookRequest{Parent: v.pool.GetName(), Url: v.param("url")})
	if err != nil {
		return v.conclude(err, "", v.webhooks)
	}
	return v.showWebhooks(&secret{"The secret that signs its deliveries", made.GetSecret()})
}

func (v *visit) deleteWebhook() error {
	_, err := v.reporting.DeleteWebhook(v.ctx, &reportingv1.DeleteWebhookRequest{Name: v.child("webhooks")})
	return v.conclude(err, with(v.poolPath("webhooks"), "done", "removed"), v.webhooks)
}
