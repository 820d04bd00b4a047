// Spaces around a password, as in `  password`, which add next to nothing.
//
// They are set aside before the password is searched, so that it is rated as it is without them.
#pragma once

#include "text/characters.h"

typedef struct {
    int before, after; // How many spaces. Both are 0 if the password is nothing but spaces.
} Margins;

static inline bool is_space(const Character *one) {
    return one->char_class == SYMBOL && is_among(TABLES.spaces, one->point);
}

static inline Margins margins_of(Text text) {
    int start = 0, end = text.length;
    while (start < end && is_space(text.at[start])) start++;
    while (start < end && is_space(text.at[end - 1])) end--;
    return start < end ? (Margins){start, text.length - end} : (Margins){0, 0};
}

static inline Text without_margins(Text text, Margins margins) {
    if (!margins.before && !margins.after) return text;
    return text_of(text.at + margins.before, text.length - margins.before - margins.after);
}

// Of the spaces on one side.
static inline float margin_cost(const float *costs, int spaces) {
    return spaces ? costs[COST_MARGIN] + (float)log10_of(spaces) : 0;
}
