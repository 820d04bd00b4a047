// The dates and phone numbers in what is known of a user, in the ways that people write them.
// `14.03.1985` gives `1985`, `1403`, `0314`, `140385`, `19850314` and more.
#pragma once

#include "context/word_list.h"

void add_numbers(Words *words, const PpsmCharacters *characters, Word text, Arena *arena);
