"""What happens to a scheme, whatever its design: days, requests and prosumers' luck. Every engine reads it."""
