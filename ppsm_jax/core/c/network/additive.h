// The additive n-gram network of models/additive/, laid out for one vector path.
#pragma once

#include "network/network.h"

enum {
    CLASSES = 5,           // Class 0 is the end of the password.
    UNIT_BLOCK = 64,       // Rows are padded to a multiple of this many hidden units, a cache line.
    OUTPUT_BLOCK = 8,      // Outputs are padded to a multiple of this.
    CHUNK = 256,           // Positions whose features are found at once.
    WIDEST_TILE = 32,      // Of any path.
    CACHE_SLOTS = 1 << 14, // See additive_cache.h.
    CHUNK_BYTES = 1 << 18, // Enough for all that the kernel keeps, but for its rows.
};

// A head's outputs for a position of one class. Only differences between the classes' logits
// count, so the end's logit is taken as 0, and output c - 1 is class c's.
enum { OUTPUT_COPIED_CLASS = CLASSES - 1, OUTPUT_COPIED_TOKEN, OUTPUT_FIRST_MEMBER };

enum { FIRST_LONG_FEATURE = 4 }; // On either side, those before it have small tables.

// A hidden unit is a squared number of eighths, and a weight is a number of 256ths.
enum { WEIGHT_STEPS = 256, PRODUCT_STEPS = 8 * 8 * WEIGHT_STEPS };

typedef struct {
    const int8_t *rows;
    uint32_t slots;
    int fact_count;
    uint8_t facts[PPSM_ADDITIVE_FACTS];
    uint16_t weights[PPSM_ADDITIVE_FACTS];
} HashedTable;

// The part of an output layer that a position of one class needs.
typedef struct {
    const int32_t *pairs; // [blocks][inputs / 2][OUTPUT_BLOCK]: two 16-bit weights in each.
    const float *biases;
    size_t inputs, blocks;
} ClassLayer;

typedef struct {
    size_t size;
    uint8_t members[UINT8_MAX + 1]; // Its tokens.
    ClassLayer next, masked;
} TokenClass;

// What a byte of the stream stands for.
typedef struct {
    int16_t token, class_bit, folded;
    uint8_t class_number, rank; // `rank` is the token's place among its class's members.
} Reading;

struct Additive {
    HashedTable left[PPSM_LEFT_FEATURES], right[PPSM_RIGHT_FEATURES];
    const int8_t *left_bias, *right_bias;
    size_t width; // With its padding.
    size_t most_outputs;
    TokenClass classes[CLASSES];
    Reading readings[UINT8_MAX + 1];
};
