// An emoji of several code points, such as a flag or a family, is one character to its typist.
#pragma once

#include "text/characters.h"

typedef struct {
    Text text;
    const int
        *offsets; // Of each character, and of the end, in code points. NULL if none is joined.
} Graphemes;

Graphemes join_emoji(Text points, const float *costs, Arena *arena);

static inline int offset_of(Graphemes graphemes, int place) {
    return graphemes.offsets ? graphemes.offsets[place] : place;
}
