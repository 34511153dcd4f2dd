"""What happens: demand, the engines that serve it, and replications."""
