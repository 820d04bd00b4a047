// Turns the network's predictions into the costs that the parse can use.
#pragma once

#include "parse.h"
#include "text/graphemes.h"

// By grapheme, of the password that starts at this position of the job's stream.
NetworkCosts network_costs(const Search *search, Text points, Graphemes graphemes,
                           const PpsmJob *job, size_t position);
