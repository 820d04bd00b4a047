// The plain form of a character: what is left without its case, accents and keyboard layout.
//
// A letter of a script with its own layout becomes the QWERTY key that types it. So a word has
// one form whichever layout was switched on, and no look-up is spent on that mistake.
// Folding is part of the lexicon's format.
#pragma once

#include "ppsm.h"

typedef struct {
    const PpsmUnicodeRange *ranges;
    size_t count;
} Unicode;

typedef struct {
    uint32_t points[PPSM_LONGEST_FORM];
    int length;
    bool accented; // Something other than case and layout was taken away.
    bool foreign;  // Typed on another layout than a Latin one.
} Form;

const PpsmUnicodeRange *range_of(Unicode unicode, uint32_t point);
uint32_t lowercase_of(Unicode unicode, uint32_t point);
Form fold(Unicode unicode, uint32_t point);

// The QWERTY key of a Thai letter, a kana or another script's digit, which folding leaves alone.
// 0 for all else.
uint32_t unfolded_key(Unicode unicode, uint32_t point);
