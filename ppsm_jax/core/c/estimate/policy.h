// What a policy asks about a password. Whoever calls the core holds the answers against its rules.
#pragma once

#include "text/characters.h"
#include "text/utf8.h"

// Of Windows's five: capitals, small letters, digits, ASCII's signs, and letters without case.
int classes_in(Text points);

// As Windows has it: whether the password holds, in any case, one of these names, or a piece of one
// with three characters or more. Names are parted by tabs, and their domains do not count.
bool holds_a_name(Unicode unicode, Text points, Bytes names);
