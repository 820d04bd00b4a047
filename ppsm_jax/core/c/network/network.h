// A prepared network of either kind, and the dense n-gram network's layout for one vector path.
#pragma once

#include "arena.h"

// The order of PPSM_FACTS. Tokens and classes stand at their offset from the position.
enum {
    FACT_TOKENS = PPSM_REACH,
    FACT_CLASSES = FACT_TOKENS + 2 * PPSM_REACH + 1,
    FACT_ROOM = FACT_CLASSES + PPSM_REACH + 1,
    FACT_COPY,
};

enum { LARGEST_INTEGER = INT16_MAX };

// Outputs go in blocks of the path's size, and a block's weights are in the order of the inputs.
typedef struct {
    size_t inputs, outputs, blocks;
    const float *weights; // [blocks][inputs][block], unless there are pairs.
    const int32_t *pairs; // [blocks][inputs / 2][block]: two 16-bit weights in each.
    const float *scales;  // For each output: what a unit of its integer weights is worth.
    const float *biases;
} Layer;

// A feature hashes some facts.
typedef struct {
    uint32_t salt;
    int count;
    uint8_t facts[PPSM_FACTS];
    uint32_t weights[PPSM_FACTS];
} Feature;

typedef struct {
    PpsmMatrix ngrams;
    Layer layer;
    size_t feature_count;
    Feature features[PPSM_MAX_FEATURES];
} Side;

typedef void Kernel(const PpsmNetwork *network, const PpsmStream *stream, Arena *arena);

typedef struct {
    const char *name;
    size_t tile;  // Positions that are worked on at once.
    size_t block; // Outputs that are summed at once.
    bool has_integers;
    Kernel *predict_dense, *predict_additive;
} Path;

typedef struct Additive Additive;

struct PpsmNetwork {
    const Path *path;
    size_t symbols, scratch_size;
    const Additive *additive; // NULL for a dense network, which the fields below are for.
    Side left, right;
    Layer next, head, masked;
    size_t widest;                    // Of all layers' inputs and outputs, with a block to spare.
    uint16_t readings[UINT8_MAX + 1]; // For each byte of a stream: its token, below its class.
};

// The kernel takes so many arrays of `widest` numbers for each position of a tile.
enum { TILE_ARRAYS = 5 };

// NULL if this CPU has no such path.
const Path *path_at(size_t number);
