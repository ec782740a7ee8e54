"""The HTTP interface: one router per resource, and what they share."""
