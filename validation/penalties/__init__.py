"""What a penalty or a grace period does to lateness, and to the design that follows."""
