// A reading is one way to read a password: as it stands, as leet (`4` is `a`), as typed on another
// keyboard layout, and so on. tables.json lists them. A reading is tried only if a character, or a
// pair of neighbours, suggests it.
#pragma once

#include "text/characters.h"

// Fills in the character's `ascii`, `readings` and `suggests`.
void read_character(Unicode unicode, const Form *form, Character *character);

void tabulate_suggesting_pairs(PpsmCharacters *characters);
