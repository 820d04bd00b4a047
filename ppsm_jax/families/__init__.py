"""Each model family: what scores, starts, trains and samples it. `registry` names them."""
