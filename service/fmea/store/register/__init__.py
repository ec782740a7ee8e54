"""The risk register: registers, risks, their history, actions and aggregates."""
