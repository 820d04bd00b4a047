// Checks a dense network's shapes, lays its weights out for kernel.c, and runs either kind.
#include "network/network.h"

#include "basics.h"
#include "network/prefixes.h"

enum {
    MOST_SLOTS = 1 << 24,
    MOST_INTEGER_INPUTS = 512, // So many products of 8 bits by 16 still fit in 32.
    TILE_EXTRAS = 1 << 15,     // Bytes, for a tile's tokens and features.
};

static bool layer_fits(const PpsmLayer *layer, size_t inputs) {
    size_t outputs = layer->kernel.columns;
    return layer->kernel.rows == inputs && inputs && inputs <= PPSM_MAX_WIDTH && outputs &&
           outputs <= PPSM_MAX_WIDTH && layer->bias.rows == 1 && layer->bias.columns == outputs;
}

static bool side_fits(const PpsmSide *side) {
    return side->features <= PPSM_MAX_FEATURES && side->ngrams.rows &&
           side->ngrams.rows <= MOST_SLOTS && side->ngrams.columns <= PPSM_MAX_WIDTH &&
           layer_fits(&side->layer, side->features * side->ngrams.columns);
}

static bool shapes_fit(const PpsmWeights *weights) {
    size_t left = weights->left.layer.kernel.columns, right = weights->right.layer.kernel.columns;
    return side_fits(&weights->left) && side_fits(&weights->right) &&
           layer_fits(&weights->next, left) && layer_fits(&weights->head, left + right) &&
           layer_fits(&weights->masked, weights->head.kernel.columns) &&
           weights->symbols > PPSM_UNKNOWN && weights->symbols <= UINT8_MAX + 1 &&
           weights->next.kernel.columns == weights->symbols &&
           weights->masked.kernel.columns == weights->symbols;
}

static bool layer_suits_integers(const PpsmLayer *layer) {
    return layer->kernel.scales && layer->kernel.rows % 2 == 0 &&
           layer->kernel.rows <= MOST_INTEGER_INPUTS;
}

static bool side_suits_integers(const PpsmSide *side) {
    return side->ngrams.scales && side->ngrams.columns % 4 == 0 &&
           layer_suits_integers(&side->layer);
}

// Only weights that are int8 already: then all 16 bits of a product's other side are its own.
static bool suits_integers(const PpsmWeights *weights) {
    return side_suits_integers(&weights->left) && side_suits_integers(&weights->right) &&
           layer_suits_integers(&weights->next) && layer_suits_integers(&weights->head) &&
           layer_suits_integers(&weights->masked);
}

// 0 beyond the last column, which fills the last block.
static float value_at(const PpsmMatrix *matrix, size_t row, size_t column) {
    if (column >= matrix->columns) return 0;
    size_t at = row * matrix->columns + column;
    if (!matrix->scales) return ((const float *)matrix->values)[at];
    return (float)((const int8_t *)matrix->values)[at] * matrix->scales[column];
}

// A side's first layer reads the table's integers as they are, so it takes over their scales.
static float weight_at(const PpsmLayer *layer, const PpsmMatrix *ngrams, size_t input,
                       size_t output) {
    return value_at(&layer->kernel, input, output) *
           (ngrams ? ngrams->scales[input % ngrams->columns] : 1);
}

static float scale_of(const PpsmLayer *layer, const PpsmMatrix *ngrams, size_t output) {
    if (!ngrams) return output < layer->kernel.columns ? layer->kernel.scales[output] : 0;
    float peak = 0;
    for (size_t input = 0; input < layer->kernel.rows; input++) {
        peak = max_float(__builtin_fabsf(weight_at(layer, ngrams, input, output)), peak);
    }
    return peak / LARGEST_INTEGER;
}

static int16_t nearest_integer(float value) {
    if (!(__builtin_fabsf(value) <= LARGEST_INTEGER + 1)) return 0;
    int nearest = (int)(value + (value < 0 ? -0.5F : 0.5F));
    return (int16_t)max_int(min_int(nearest, LARGEST_INTEGER), -LARGEST_INTEGER);
}

// The kernel splits four bytes of a table's row into the even two and the odd two.
static size_t input_at(size_t place, const PpsmMatrix *ngrams) {
    static const size_t SPLIT[] = {0, 2, 1, 3};
    return ngrams ? place - place % 4 + SPLIT[place % 4] : place;
}

static void lay_out_pairs(const PpsmLayer *given, const PpsmMatrix *ngrams, size_t block,
                          Layer *layer, Arena *memory) {
    size_t outputs = layer->blocks * block, pair_count = layer->inputs / 2;
    int32_t *pairs = TAKE(memory, int32_t, pair_count *outputs);
    float *scales = TAKE(memory, float, outputs);
    for (size_t output = 0; output < outputs; output++) {
        scales[output] = scale_of(given, ngrams, output);
        for (size_t pair = 0; pair < pair_count; pair++) {
            int16_t both[2];
            for (size_t i = 0; i < 2; i++) {
                both[i] = nearest_integer(
                    weight_at(given, ngrams, input_at(2 * pair + i, ngrams), output) /
                    scales[output]);
            }
            __builtin_memcpy(&pairs[(output / block * pair_count + pair) * block + output % block],
                             both, sizeof(both));
        }
    }
    layer->pairs = pairs;
    layer->scales = scales;
}

static void lay_out_floats(const PpsmLayer *given, size_t block, Layer *layer, Arena *memory) {
    float *weights = TAKE(memory, float, layer->blocks * layer->inputs * block);
    for (size_t output = 0; output < layer->blocks * block; output++) {
        for (size_t input = 0; input < layer->inputs; input++) {
            weights[(output / block * layer->inputs + input) * block + output % block] =
                value_at(&given->kernel, input, output);
        }
    }
    layer->weights = weights;
}

typedef struct {
    PpsmNetwork *network;
    bool integers;
    Arena *memory;
} Layout;

static Layer lay_out(Layout *layout, const PpsmLayer *given, const PpsmMatrix *ngrams) {
    size_t block = layout->network->path->block, inputs = given->kernel.rows,
           outputs = given->kernel.columns;
    Layer layer = {.inputs = inputs, .outputs = outputs, .blocks = (outputs + block - 1) / block};
    float *biases = TAKE(layout->memory, float, layer.blocks *block);
    for (size_t output = 0; output < layer.blocks * block; output++)
        biases[output] = value_at(&given->bias, 0, output);
    layer.biases = biases;
    if (layout->integers) {
        lay_out_pairs(given, ngrams, block, &layer, layout->memory);
    } else {
        lay_out_floats(given, block, &layer, layout->memory);
    }
    size_t width = (inputs > outputs ? inputs : outputs) + block;
    if (width > layout->network->widest) layout->network->widest = width;
    return layer;
}

static void lay_out_side(Layout *layout, const PpsmSide *given, Side *side) {
    side->ngrams = given->ngrams;
    side->layer = lay_out(layout, &given->layer, &given->ngrams);
    side->feature_count = given->features;
    for (size_t number = 0; number < given->features; number++) {
        const uint32_t *row = given->hashing + number * (1 + PPSM_FACTS);
        Feature *feature = &side->features[number];
        feature->salt = row[0];
        for (int fact = 0; fact < PPSM_FACTS; fact++) {
            if (!row[1 + fact]) continue;
            feature->facts[feature->count] = (uint8_t)fact;
            feature->weights[feature->count++] = row[1 + fact];
        }
    }
}

size_t ppsm_network_size(const PpsmWeights *weights) {
    const Path *path = path_at(weights->path);
    if (!path || !shapes_fit(weights)) return 0;
    const PpsmLayer *layers[] = {&weights->left.layer, &weights->right.layer, &weights->next,
                                 &weights->head, &weights->masked};
    size_t size = sizeof(PpsmNetwork) + ARENA_ALIGNMENT;
    for (int i = 0; i < COUNT(layers); i++) {
        size += (layers[i]->kernel.rows + 2) * (layers[i]->kernel.columns + path->block) *
                sizeof(float);
        size += (size_t)3 * (ARENA_GRAIN + ARENA_GAP);
    }
    return size;
}

typedef struct {
    const PpsmWeights *weights;
    PpsmNetwork *network;
} Preparation;

static PpsmStatus lay_out_network(Arena *memory, void *of_preparation) {
    const PpsmWeights *weights = ((Preparation *)of_preparation)->weights;
    PpsmNetwork *network = ((Preparation *)of_preparation)->network;
    __builtin_memset(network, 0, sizeof(*network));
    network->path = path_at(weights->path);
    network->symbols = weights->symbols;
    for (size_t byte = 0; byte <= UINT8_MAX; byte++) {
        size_t token = byte < weights->symbols ? byte : PPSM_UNKNOWN;
        network->readings[byte] = (uint16_t)(token | (size_t)weights->classes[token] << 8);
    }

    Layout layout = {network,
                     weights->integers && network->path->has_integers && suits_integers(weights),
                     memory};
    lay_out_side(&layout, &weights->left, &network->left);
    lay_out_side(&layout, &weights->right, &network->right);
    network->next = lay_out(&layout, &weights->next, NULL);
    network->head = lay_out(&layout, &weights->head, NULL);
    network->masked = lay_out(&layout, &weights->masked, NULL);
    network->scratch_size = TILE_ARRAYS * network->widest * network->path->tile * sizeof(float) +
                            TILE_EXTRAS + GROUP_BYTES;
    return PPSM_OK;
}

PpsmStatus ppsm_prepare_network(const PpsmWeights *weights, const PpsmBuffer *memory) {
    size_t size = ppsm_network_size(weights);
    if (!size) return PPSM_BAD_MODEL;
    if (memory->size < size) return PPSM_BAD_SIZE;
    PpsmNetwork *network = memory->bytes;
    PpsmBuffer rest = {network + 1, size - sizeof(*network)};
    return run_in_arena(&rest, lay_out_network, &(Preparation){weights, network});
}

size_t ppsm_network_scratch_size(const PpsmNetwork *network) { return network->scratch_size; }

typedef struct {
    const PpsmNetwork *network;
    const PpsmStream *stream;
} Prediction;

static PpsmStatus run_kernel(Arena *arena, void *of_prediction) {
    const Prediction *call = of_prediction;
    const Path *path = call->network->path;
    Kernel *predict = call->network->additive ? path->predict_additive : path->predict_dense;
    predict(call->network, call->stream, arena);
    return PPSM_OK;
}

PpsmStatus ppsm_predict(const PpsmNetwork *network, const PpsmStream *stream,
                        const PpsmBuffer *scratch) {
    size_t positions = stream->positions, each = stream->every_symbol ? network->symbols : 1;
    if (positions >= UINT32_MAX) return PPSM_BAD_SIZE;
    if (positions && stream->tokens[positions - 1] != PPSM_PAD) return PPSM_BAD_TEXTS;
    if (stream->log_q) __builtin_memset(stream->log_q, 0, positions * each * sizeof(float));
    return run_and_wipe(scratch, run_kernel, &(Prediction){network, stream});
}
