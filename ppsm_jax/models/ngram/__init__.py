"""The dense n-gram network, and the scoring that it shares with the additive one."""
