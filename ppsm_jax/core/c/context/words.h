// Splits what is known of a site or a user into the words that are worth looking for.
// `Jörg.Smith@acme.com` gives `jörg.smith`, `acme.com`, `jörg`, `smith`, `acme`, `joerg` and more.
#pragma once

#include "context/word_list.h"

Words context_words(const PpsmCharacters *characters, Word text, Arena *arena);
