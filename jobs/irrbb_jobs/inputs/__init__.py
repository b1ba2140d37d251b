"""Reads and checks what the user supplies: the banks, the market, and each job's own inputs."""
