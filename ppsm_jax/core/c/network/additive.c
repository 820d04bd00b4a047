// Checks an additive network's shapes, and lays its weights out for additive_kernel.c.
#include "network/additive.h"

#include "basics.h"

enum { MOST_SLOTS = 1 << 16, CAPITALS = 2, LARGEST_WEIGHT = 1023 };

static size_t round_up(size_t size, size_t multiple) {
    return (size + multiple - 1) / multiple * multiple;
}

static bool side_fits(const PpsmFeature *features, int count) {
    for (int i = 0; i < count; i++) {
        if (!features[i].slots || features[i].slots > MOST_SLOTS) return false;
    }
    return true;
}

static bool shapes_fit(const PpsmAdditiveWeights *weights) {
    if (weights->symbols <= PPSM_UNKNOWN || weights->symbols > UINT8_MAX + 1) return false;
    for (size_t token = PPSM_UNKNOWN; token < weights->symbols; token++) {
        if (!weights->classes[token] || weights->classes[token] >= CLASSES) return false;
    }
    return weights->width && weights->width <= PPSM_MAX_ADDITIVE_WIDTH &&
           side_fits(weights->left, PPSM_LEFT_FEATURES) &&
           side_fits(weights->right, PPSM_RIGHT_FEATURES);
}

static void read_alphabet(const PpsmAdditiveWeights *weights, Additive *network) {
    for (size_t token = PPSM_UNKNOWN; token < weights->symbols; token++) {
        uint8_t group = weights->classes[token];
        size_t rank = network->classes[group].size++;
        network->classes[group].members[rank] = (uint8_t)token;
        size_t kind = group >= CAPITALS ? group - 1 : group; // Both cases are letters.
        network->readings[token] = (Reading){(int16_t)token, (int16_t)(1 << (group - 1)),
                                             (int16_t)(4 * rank + kind), group, (uint8_t)rank};
    }
    network->readings[PPSM_MASK] = network->readings[PPSM_UNKNOWN];
    for (size_t byte = weights->symbols; byte <= UINT8_MAX; byte++)
        network->readings[byte] = network->readings[PPSM_UNKNOWN];
}

typedef struct {
    const PpsmAdditiveWeights *weights;
    Additive *network;
    Arena *memory;
} Layout;

// Each row starts a cache line.
static const int8_t *copy_rows(Layout *layout, const int8_t *given, size_t count) {
    size_t width = layout->weights->width, padded = layout->network->width;
    int8_t *rows = TAKE(layout->memory, int8_t, (count * padded) + UNIT_BLOCK);
    rows += -(uintptr_t)rows % UNIT_BLOCK;
    if (width == padded) return __builtin_memcpy(rows, given, count * width);
    __builtin_memset(rows, 0, count * padded);
    for (size_t row = 0; row < count; row++)
        __builtin_memcpy(rows + row * padded, given + row * width, width);
    return rows;
}

static void lay_out_table(Layout *layout, const PpsmFeature *given, HashedTable *table) {
    table->rows = copy_rows(layout, given->rows, given->slots);
    table->slots = (uint32_t)given->slots;
    for (int fact = 0; fact < PPSM_ADDITIVE_FACTS; fact++) {
        if (!given->hashing[fact]) continue;
        table->facts[table->fact_count] = (uint8_t)fact;
        table->weights[table->fact_count++] = given->hashing[fact];
    }
}

// One of a class's outputs, from a row with a column for each token and then one for each class.
static float output_in(const float *row, size_t symbols, const TokenClass *group, size_t output) {
    if (output < OUTPUT_COPIED_CLASS) return row[symbols + 1 + output] - row[symbols];
    if (output == OUTPUT_COPIED_CLASS) return row[PPSM_PAD];
    if (output == OUTPUT_COPIED_TOKEN) return row[PPSM_MASK];
    size_t rank = output - OUTPUT_FIRST_MEMBER;
    return rank < group->size ? row[group->members[rank]] : 0;
}

static int16_t weight_at(const Layout *layout, const PpsmOutputLayer *given,
                         const TokenClass *group, size_t input, size_t output) {
    size_t width = layout->weights->width, padded = layout->network->width;
    size_t symbols = layout->weights->symbols, unit = input % padded;
    if (unit >= width) return 0;
    const float *row = given->weights + (input / padded * width + unit) * (symbols + CLASSES);
    float steps = output_in(row, symbols, group, output) * WEIGHT_STEPS;
    return __builtin_fabsf(steps) <= 2 * LARGEST_WEIGHT ? (int16_t)steps : 0;
}

static ClassLayer lay_out_layer(Layout *layout, const PpsmOutputLayer *given, size_t inputs,
                                const TokenClass *group) {
    size_t outputs = round_up(OUTPUT_FIRST_MEMBER + group->size, OUTPUT_BLOCK);
    size_t pair_count = inputs / 2;
    int32_t *pairs = TAKE(layout->memory, int32_t, (pair_count * outputs));
    float *biases = TAKE(layout->memory, float, outputs);
    for (size_t output = 0; output < outputs; output++) {
        biases[output] = output_in(given->biases, layout->weights->symbols, group, output);
        for (size_t pair = 0; pair < pair_count; pair++) {
            // The kernel splits four bytes into the even two and the odd two: 0 with 2, 1 with 3.
            size_t first = pair / 2 * 4 + pair % 2;
            int16_t both[] = {weight_at(layout, given, group, first, output),
                              weight_at(layout, given, group, first + 2, output)};
            size_t row = output / OUTPUT_BLOCK * pair_count + pair;
            __builtin_memcpy(&pairs[row * OUTPUT_BLOCK + output % OUTPUT_BLOCK], both,
                             sizeof(both));
        }
    }
    if (outputs > layout->network->most_outputs) layout->network->most_outputs = outputs;
    return (ClassLayer){pairs, biases, inputs, outputs / OUTPUT_BLOCK};
}

size_t ppsm_additive_size(const PpsmAdditiveWeights *weights) {
    if (!path_at(weights->path) || !shapes_fit(weights)) return 0;
    size_t width = round_up(weights->width, UNIT_BLOCK), rows = 2; // The two biases.
    for (int i = 0; i < PPSM_LEFT_FEATURES; i++) rows += weights->left[i].slots;
    for (int i = 0; i < PPSM_RIGHT_FEATURES; i++) rows += weights->right[i].slots;
    size_t outputs = weights->symbols + (size_t)CLASSES * (OUTPUT_FIRST_MEMBER + OUTPUT_BLOCK);
    size_t layers = outputs * (3 * width * sizeof(int16_t) + 2 * sizeof(float));
    size_t arrays = PPSM_LEFT_FEATURES + PPSM_RIGHT_FEATURES + 4 * CLASSES + 4;
    return sizeof(PpsmNetwork) + sizeof(Additive) + rows * width + layers +
           arrays * (UNIT_BLOCK + ARENA_GRAIN + ARENA_GAP);
}

// Each class has a tile of both sides' sums. One tile's inputs and outputs are worked on at a time.
static size_t scratch_size(const Additive *network) {
    size_t sums = 2 * network->width, inputs = 2 * network->width * sizeof(int16_t);
    return WIDEST_TILE * (CLASSES * sums + inputs + network->most_outputs * sizeof(float)) +
           CHUNK_BYTES;
}

static PpsmStatus lay_out_network(Arena *memory, void *of_layout) {
    Layout *layout = of_layout;
    const PpsmAdditiveWeights *weights = layout->weights;
    layout->memory = memory;
    Additive *network = layout->network = TAKE(memory, Additive, 1);
    __builtin_memset(network, 0, sizeof(*network));
    network->width = round_up(weights->width, UNIT_BLOCK);
    read_alphabet(weights, network);

    for (int i = 0; i < PPSM_LEFT_FEATURES; i++)
        lay_out_table(layout, &weights->left[i], &network->left[i]);
    for (int i = 0; i < PPSM_RIGHT_FEATURES; i++)
        lay_out_table(layout, &weights->right[i], &network->right[i]);
    network->left_bias = copy_rows(layout, weights->left_bias, 1);
    network->right_bias = copy_rows(layout, weights->right_bias, 1);
    for (TokenClass *group = network->classes; group < network->classes + CLASSES; group++) {
        group->next = lay_out_layer(layout, &weights->next, network->width, group);
        group->masked = lay_out_layer(layout, &weights->masked, 2 * network->width, group);
    }
    return PPSM_OK;
}

PpsmStatus ppsm_prepare_additive(const PpsmAdditiveWeights *weights, const PpsmBuffer *memory) {
    size_t size = ppsm_additive_size(weights);
    if (!size) return PPSM_BAD_MODEL;
    if (memory->size < size) return PPSM_BAD_SIZE;
    PpsmNetwork *network = memory->bytes;
    Layout layout = {.weights = weights};
    PpsmBuffer rest = {network + 1, size - sizeof(*network)};
    PpsmStatus status = run_in_arena(&rest, lay_out_network, &layout);
    if (status) return status;
    __builtin_memset(network, 0, sizeof(*network));
    network->path = path_at(weights->path);
    network->symbols = weights->symbols;
    network->scratch_size = scratch_size(layout.network);
    network->additive = layout.network;
    return PPSM_OK;
}
