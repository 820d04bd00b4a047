"""The neural networks: a folder for each family, and beside them what all families share.

A token is a character's number in a model's alphabet. Q, the paper's measure, is the probability
of a character given all the others: in "passw_rd", Q of "o" is nearly 1. A name's suffix gives an
array's shape, so `tokens_BL` is [batch, length]. Each module lists the letters that it uses.
"""
