// Ways to read a character, such as `4` as `a`, and which of them a password calls for.
#pragma once

#include "text/characters.h"

#define FLAG(number) (1 << (number))

// Fills in the character's `stand_in`, `readings` and `calls_for`.
void read_character(Unicode unicode, const Form *form, Character *character);

void tabulate_called_for(PpsmCharacters *characters);
