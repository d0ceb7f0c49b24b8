package events

// AckWait is how long a silent replica keeps an event.
const AckWait = ackWait
