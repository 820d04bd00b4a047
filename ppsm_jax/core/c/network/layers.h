// A layer's products for a tile, in floats or in integers. Only kernel.c includes it.
#pragma once

#include "network/features.h"

// One input or output of a layer, at each position of a tile.
typedef union {
    Floats floats[VECTORS];
    Ints pairs[VECTORS]; // Two inputs, of 16 bits each.
    float each[TILE];
    int32_t each_pair[TILE];
} Row;

// A layer's inputs. Integers come with what a unit is worth at each position.
typedef struct {
    Row *rows;
    Row unit;
} Inputs;

typedef enum { LOGITS, SQUARED_RELU } Activation;

INLINE Floats activated(Floats sum, Activation activation) {
    if (activation == LOGITS) return sum;
    Floats active = larger(sum, all_floats(0));
    return active * active;
}

STEP void sum_block(const float *weights, const float *biases, const Row *inputs, size_t count,
                    Activation activation, Row *outputs) {
    Sums sums[BLOCK][VECTORS] = {0};
    for (const Row *input = inputs; input < inputs + count; input++, weights += BLOCK) {
        UNROLLED for (int i = 0; i < BLOCK; i++) {
            Sums weight = __builtin_convertvector(all_floats(weights[i]), Sums);
            UNROLLED for (int v = 0; v < VECTORS; v++) {
                sums[i][v] += __builtin_convertvector(input->floats[v], Sums) * weight;
            }
        }
    }
    UNROLLED for (int i = 0; i < BLOCK; i++) {
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            outputs[i].floats[v] =
                activated(__builtin_convertvector(sums[i][v], Floats) + biases[i], activation);
        }
    }
}

INLINE void multiply_floats(const Layer *layer, const Row *inputs, Activation activation,
                            Row *outputs) {
    for (size_t first = 0; first < layer->outputs; first += BLOCK) {
        const float *weights = layer->weights + first * layer->inputs;
        sum_block(weights, layer->biases + first, inputs, layer->inputs, activation,
                  outputs + first);
    }
}

STEP void look_up_floats(const Side *side, const Features *features, Row *rows) {
    const PpsmMatrix *table = &side->ngrams;
    size_t width = table->columns;
    for (size_t feature = 0; feature < side->feature_count; feature++, rows += width) {
        const uint32_t *slots = features->slots[feature];
        for (size_t column = 0; column < width; column++) {
            if (table->scales) {
                const int8_t *values = (const int8_t *)table->values + column;
                float scale = table->scales[column];
                for (int at = 0; at < TILE; at++)
                    rows[column].each[at] = (float)values[slots[at] * width] * scale;
            } else {
                const float *values = (const float *)table->values + column;
                for (int at = 0; at < TILE; at++) rows[column].each[at] = values[slots[at] * width];
            }
        }
    }
}

#if HAS_INTEGERS
INLINE void multiply_pairs(const Layer *layer, const Inputs *inputs, Activation activation,
                           Row *outputs) {
    const int32_t *weights = layer->pairs;
    const float *biases = layer->biases, *scales = layer->scales;
    const Row *rows = inputs->rows;
    size_t count = layer->inputs / 2;
    for (size_t blocks = layer->blocks; blocks;
         blocks--, outputs += BLOCK, biases += BLOCK, scales += BLOCK) {
        PairSums sums[BLOCK][VECTORS] = {0};
        for (size_t pair = 0; pair < count; pair++, weights += BLOCK) {
            UNROLLED for (int i = 0; i < BLOCK; i++) {
                UNROLLED for (int v = 0; v < VECTORS; v++) {
                    sums[i][v] =
                        add_pair_products(sums[i][v], rows[pair].pairs[v], all_ints(weights[i]));
                }
            }
        }
        UNROLLED for (int i = 0; i < BLOCK; i++) {
            UNROLLED for (int v = 0; v < VECTORS; v++) {
                Floats sum = __builtin_convertvector(pair_totals(sums[i][v]), Floats) *
                             inputs->unit.floats[v];
                outputs[i].floats[v] = activated(sum * scales[i] + biases[i], activation);
            }
        }
    }
}

// Four bytes of a table's row are moved at once, and then widened into two pairs.
static void look_up_pairs(const Side *side, const Features *features, Inputs *inputs) {
    const int8_t *table = side->ngrams.values;
    size_t width = side->ngrams.columns;
    Row *rows = inputs->rows;
    for (size_t feature = 0; feature < side->feature_count; feature++) {
        const int8_t *found[TILE];
        for (int at = 0; at < TILE; at++) found[at] = table + features->slots[feature][at] * width;
        for (size_t column = 0; column < width; column += 4, rows += 2) {
            UNROLLED for (int at = 0; at < TILE; at++)
                __builtin_memcpy(&rows->each_pair[at], found[at] + column, 4);
        }
    }
    for (Row *row = inputs->rows; row < rows; row += 2) {
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            Words bytes = (Words)row->pairs[v];
            row[0].pairs[v] = (Ints)((Halves)(bytes << 8) >> 8);
            row[1].pairs[v] = (Ints)((Halves)bytes >> 8);
        }
    }
    for (int v = 0; v < VECTORS; v++) inputs->unit.floats[v] = all_floats(1);
}

// Each position's largest input becomes LARGEST_INTEGER. No input is negative.
static void quantise(const Row *rows, size_t count, Inputs *inputs) {
    Floats peak[VECTORS], factor[VECTORS];
    UNROLLED for (int v = 0; v < VECTORS; v++) peak[v] = all_floats(1e-20F);
    for (size_t i = 0; i < count; i += 2) {
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            peak[v] = larger(larger(rows[i].floats[v], rows[i + 1].floats[v]), peak[v]);
        }
    }
    UNROLLED for (int v = 0; v < VECTORS; v++) {
        factor[v] = (float)LARGEST_INTEGER / peak[v];
        inputs->unit.floats[v] = peak[v] * (1.0F / LARGEST_INTEGER);
    }
    Row *pairs = inputs->rows;
    for (size_t i = 0; i < count; i += 2, pairs++) {
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            Words low = (Words)(rows[i].floats[v] * factor[v] + ROUNDER);
            Words high = (Words)(rows[i + 1].floats[v] * factor[v] + ROUNDER);
            pairs->pairs[v] = (Ints)((low & LARGEST_INTEGER) | (high & LARGEST_INTEGER) << 16);
        }
    }
}
#endif

// One side's hidden layer. `spare` is where the inputs go.
static void encode(const Side *side, const Features *features, Inputs *spare, Row *hidden) {
#if HAS_INTEGERS
    if (side->layer.pairs) {
        look_up_pairs(side, features, spare);
        multiply_pairs(&side->layer, spare, SQUARED_RELU, hidden);
        return;
    }
#endif
    look_up_floats(side, features, spare->rows);
    multiply_floats(&side->layer, spare->rows, SQUARED_RELU, hidden);
}

INLINE void apply(const Layer *layer, const Row *inputs, Activation activation, Inputs *spare,
                  Row *outputs) {
#if HAS_INTEGERS
    if (layer->pairs) {
        quantise(inputs, layer->inputs, spare);
        multiply_pairs(layer, spare, activation, outputs);
        return;
    }
#endif
    (void)spare;
    multiply_floats(layer, inputs, activation, outputs);
}
