// An emoji of several code points, such as a flag or a family, is one character to its typist.
#pragma once

#include "text/characters.h"

typedef struct {
    Text text;
    // In code points: where each character starts, and where the last ends. NULL if none is joined.
    const int *offsets;
} Graphemes;

Graphemes join_emoji(Text points, const float *costs, Arena *arena);

static inline int offset_of(Graphemes graphemes, int position) {
    return graphemes.offsets ? graphemes.offsets[position] : position;
}
