// From code points to a `Text`, whose characters know their class, their keys and their readings.
#pragma once

#include "text/characters.h"

// Common characters were described once, by `ppsm_prepare_characters`. Others are described here.
Text describe(const PpsmCharacters *characters, const uint32_t *points, int length, Arena *arena);
