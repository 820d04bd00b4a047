// The additive network's arithmetic: adding rows, and the output layers' integer products.
// Only additive_kernel.c includes it.
#pragma once

#include "network/additive_features.h"

// TILE_VECTORS times SUMS_AT_ONCE sums, and their inputs, should fit the registers.
enum { TILE_VECTORS = 2, SUMS_AT_ONCE = LANES == 16 ? 8 : 4, POSITIONS = TILE_VECTORS * LANES };
_Static_assert((int)POSITIONS <= WIDEST_TILE, "the scratch space has room for a tile");

// One input or output of a layer, at each position of a tile.
typedef union {
    Floats floats[TILE_VECTORS];
    Ints pairs[TILE_VECTORS]; // Two inputs, of 16 bits each.
    float each[POSITIONS];
} Row;

// A block of hidden units of one position, before their activation.
enum { BLOCK_VECTORS = UNIT_BLOCK / sizeof(Bytes) };
typedef struct {
    Bytes vectors[BLOCK_VECTORS];
} Units;

INLINE void add_units(const int8_t *row, Units *sum) {
    UNROLLED for (int v = 0; v < BLOCK_VECTORS; v++) sum->vectors[v] += ((const Bytes *)row)[v];
}

// Adds one side's rows for the position `at`, from the hidden unit `first` on.
STEP void add_rows(const HashedTable *tables, int count, const SideFeatures *features, size_t at,
                   size_t width, size_t first, Units *sum) {
    UNROLLED for (int number = 0; number < count; number++)
        add_units(tables[number].rows + features->slots[number][at] * width + first, sum);
}

// The large tables do not fit the cache, and waiting for their rows would take half of the time.
// So the next chunk's rows are asked for, a few at a time, between this chunk's products.
typedef struct {
    const Additive *network;
    const Features *features;
    bool with_q;
    size_t done; // Positions.
} Prefetcher;

INLINE void prefetch_rows(const HashedTable *tables, int count, const SideFeatures *features,
                          size_t at, size_t width) {
    UNROLLED for (int number = FIRST_LONG_FEATURE; number < count; number++)
        __builtin_prefetch(tables[number].rows + features->slots[number][at] * width, 0, 2);
}

INLINE void prefetch(Prefetcher *ahead, size_t positions) {
    const Additive *network = ahead->network;
    const Features *features = ahead->features;
    size_t at = ahead->done,
           end = at + positions < features->count ? at + positions : features->count;
    for (; at < end; at++) {
        prefetch_rows(network->left, PPSM_LEFT_FEATURES, &features->left, at, network->width);
        if (ahead->with_q)
            prefetch_rows(network->right, PPSM_RIGHT_FEATURES, &features->right, at,
                          network->width);
    }
    ahead->done = at;
}

// Swaps the two off-diagonal corners of every square of 2 * `size` rows and lanes.
#define UPPER_LANE(lane, size) ((lane) & (size) ? LANES + (lane) - (size) : (lane))
#define LOWER_LANE(lane, size) ((lane) & (size) ? LANES + (lane) : ((lane) + (size)) % LANES)
#define SWAP_CORNERS(rows, size)                                                                   \
    UNROLLED for (int row = 0; row + (size) < LANES; row++) {                                      \
        if (row & (size)) continue;                                                                \
        Ints upper = (rows)[row], lower = (rows)[row + (size)];                                    \
        (rows)[row] = __builtin_shufflevector(upper, lower, EACH_LANE(UPPER_LANE, size));          \
        (rows)[row + (size)] = __builtin_shufflevector(upper, lower, EACH_LANE(LOWER_LANE, size)); \
    }

INLINE void transpose(Ints *rows) {
    SWAP_CORNERS(rows, 1)
    SWAP_CORNERS(rows, 2)
    SWAP_CORNERS(rows, 4)
    SWAP_CORNERS(rows, 8)
}

// The squared ReLU of a tile's sums. Sums come by position, and inputs go by pair of hidden units,
// with a position in each lane.
static void activate(const int8_t *sums, size_t width, Row *inputs) {
    for (int v = 0; v < TILE_VECTORS; v++, sums += LANES * width) {
        for (size_t first = 0; first < width; first += sizeof(Bytes)) {
            Ints fours[LANES]; // Each lane holds four units.
            UNROLLED for (size_t lane = 0; lane < LANES; lane++) {
                SignedBytes sum = *(const SignedBytes *)(sums + lane * width + first);
                fours[lane] = (Ints)(sum & (sum > 0));
            }
            transpose(fours);
            UNROLLED for (size_t i = 0; i < LANES; i++) {
                UnsignedHalves even = (UnsignedHalves)fours[i] & 0xFF;
                UnsignedHalves odd = (UnsignedHalves)fours[i] >> 8;
                inputs[first / 2 + 2 * i].pairs[v] = (Ints)(even * even);
                inputs[first / 2 + 2 * i + 1].pairs[v] = (Ints)(odd * odd);
            }
        }
    }
}

// The sums are exact. They would wrap only for a logit beyond 100,000.
STEP void sum_outputs(const int32_t *weights, const float *biases, const Row *inputs,
                      size_t pair_count, Row *outputs) {
    PairSums sums[SUMS_AT_ONCE][TILE_VECTORS] = {0};
    // If this loop were unrolled, the compiler would reorder the sums and run out of registers.
    ROLLED for (const Row *input = inputs; input < inputs + pair_count;
                input++, weights += OUTPUT_BLOCK) {
        UNROLLED for (int i = 0; i < SUMS_AT_ONCE; i++) {
            UNROLLED for (int v = 0; v < TILE_VECTORS; v++) {
                sums[i][v] = add_pair_products(sums[i][v], input->pairs[v], all_ints(weights[i]));
            }
        }
    }
    UNROLLED for (int i = 0; i < SUMS_AT_ONCE; i++) {
        UNROLLED for (int v = 0; v < TILE_VECTORS; v++) {
            Floats sum = __builtin_convertvector(pair_totals(sums[i][v]), Floats);
            outputs[i].floats[v] = sum * (1.0F / PRODUCT_STEPS) + biases[i];
        }
    }
}

static void multiply(const ClassLayer *layer, const Row *inputs, Prefetcher *ahead, Row *outputs) {
    size_t pair_count = layer->inputs / 2;
    for (size_t first = 0; first < layer->blocks * OUTPUT_BLOCK; first += SUMS_AT_ONCE) {
        // At this pace, prefetching gets through a chunk a little sooner than the products do.
        prefetch(ahead, 1 + POSITIONS * SUMS_AT_ONCE / (ahead->with_q ? 64 : 18));
        size_t within = first % OUTPUT_BLOCK;
        sum_outputs(layer->pairs + (first - within) * pair_count + within, layer->biases + first,
                    inputs, pair_count, outputs + first);
    }
}

// Of `count` logits, the largest, and ln of the sum of their exponentials less that.
STEP void normalise(const Row *logits, size_t count, Row *peak, Row *log_sum) {
    for (int v = 0; v < TILE_VECTORS; v++) {
        Floats largest = logits[0].floats[v], sum = {0};
        for (size_t i = 1; i < count; i++) largest = larger(logits[i].floats[v], largest);
        for (size_t i = 0; i < count; i++) sum += exponential(logits[i].floats[v] - largest);
        peak->floats[v] = largest;
        log_sum->floats[v] = logarithm(sum);
    }
}
