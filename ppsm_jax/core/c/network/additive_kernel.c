// The additive network's forward pass. It is compiled once for each vector path.
//
// A position needs only the outputs of its own token's class. So each position's rows are added
// up in the order of the stream, and the sums wait in that class's tile until it is full.
#include "network/additive_cache.h"
#include "network/additive_layers.h"

static const float IMPOSSIBLE = -1e4F;

typedef struct {
    size_t count;
    uint32_t positions[POSITIONS];
    uint32_t prefixes[POSITIONS]; // For the cache.
    uint8_t copied_next[POSITIONS], copied_masked[POSITIONS];
    int8_t *left_sums, *both_sums; // [POSITIONS][width]
} Tile;

// A softmax over classes, and one within a class. ln P is a logit, less its peak and its log sum.
typedef struct {
    Row by_class[CLASSES], class_peak, class_log_sum;
    Row *outputs, member_peak, member_log_sum;
} Softmax;

typedef struct {
    const Additive *network;
    const PpsmStream *stream;
    size_t symbols;
    Tile tiles[CLASSES];
    Row *inputs;
    Softmax *softmax;
    Prefetcher ahead;
    Cache cache; // This and `missing` are only used without Q.
    ToCompute *missing;
} Pass;

typedef enum { NEXT, MASKED } Head;

// A flag for each of a tile's places at which a nearby token would fit as a copy. Few have one.
INLINE uint32_t places_with_copy(const uint8_t *copied, size_t count) {
    uint32_t flags = 0;
    UNROLLED for (int at = 0; at < POSITIONS; at++) {
        flags |= (uint32_t)(copied[at] != PPSM_PAD) << at;
    }
    return flags & UINT32_MAX >> (32 - count);
}

// Both steps of a head's softmax for a tile, the second of them for the class `number`.
static void run_head(Pass *pass, const Tile *tile, Head head, int number) {
    const Additive *network = pass->network;
    const TokenClass *group = &network->classes[number];
    Softmax *softmax = pass->softmax;
    Row *outputs = softmax->outputs, *by_class = softmax->by_class;
    multiply(head == NEXT ? &group->next : &group->masked, pass->inputs, &pass->ahead, outputs);

    for (int v = 0; v < TILE_VECTORS; v++) {
        by_class[0].floats[v] = all_floats(head == NEXT ? 0 : IMPOSSIBLE);
        for (int other = 1; other < CLASSES; other++) {
            bool exists = network->classes[other].size > 0;
            by_class[other].floats[v] =
                exists ? outputs[other - 1].floats[v] : all_floats(IMPOSSIBLE);
        }
    }
    const uint8_t *copied = head == NEXT ? tile->copied_next : tile->copied_masked;
    for (uint32_t left = places_with_copy(copied, tile->count); left; left &= left - 1) {
        int at = __builtin_ctz(left);
        Reading copy = network->readings[copied[at]];
        by_class[copy.class_number].each[at] += outputs[OUTPUT_COPIED_CLASS].each[at];
        // The CPU could not predict an `if`, so this bonus is multiplied by 0 or 1.
        bool is_member = copy.class_number == number;
        outputs[OUTPUT_FIRST_MEMBER + copy.rank * is_member].each[at] +=
            outputs[OUTPUT_COPIED_TOKEN].each[at] * (float)is_member;
    }
    normalise(by_class, CLASSES, &softmax->class_peak, &softmax->class_log_sum);
    if (group->size) {
        normalise(outputs + OUTPUT_FIRST_MEMBER, group->size, &softmax->member_peak,
                  &softmax->member_log_sum);
    }
}

INLINE float class_log_probability(const Softmax *softmax, int number, size_t at) {
    return softmax->by_class[number].each[at] - softmax->class_peak.each[at] -
           softmax->class_log_sum.each[at];
}

INLINE float log_probability(const Softmax *softmax, int number, size_t rank, size_t at) {
    float within = softmax->outputs[OUTPUT_FIRST_MEMBER + rank].each[at] -
                   softmax->member_peak.each[at] - softmax->member_log_sum.each[at];
    return class_log_probability(softmax, number, at) + within;
}

static void write_own_tokens(const Pass *pass, const Tile *tile, int number, float *results) {
    for (size_t at = 0; at < tile->count; at++) {
        size_t position = tile->positions[at];
        size_t rank = pass->network->readings[pass->stream->tokens[position]].rank;
        results[position] = number ? log_probability(pass->softmax, number, rank, at)
                                   : class_log_probability(pass->softmax, 0, at);
    }
}

static void write_every_symbol(Pass *pass, const Tile *tile) {
    for (int number = 1; number < CLASSES; number++) {
        const TokenClass *group = &pass->network->classes[number];
        run_head(pass, tile, MASKED, number);
        for (size_t at = 0; at < tile->count; at++) {
            float *log_q = pass->stream->log_q + tile->positions[at] * pass->symbols;
            log_q[PPSM_PAD] = log_q[PPSM_MASK] = IMPOSSIBLE;
            for (size_t rank = 0; rank < group->size; rank++)
                log_q[group->members[rank]] = log_probability(pass->softmax, number, rank, at);
        }
    }
}

static void empty_tile(Pass *pass, int number) {
    const PpsmStream *stream = pass->stream;
    Tile *tile = &pass->tiles[number];
    size_t width = pass->network->width;
    activate(tile->left_sums, width, pass->inputs);
    run_head(pass, tile, NEXT, number);
    write_own_tokens(pass, tile, number, stream->log_next);
    for (size_t at = 0; at < tile->count; at++)
        stream->log_end[tile->positions[at]] = class_log_probability(pass->softmax, 0, at);

    for (size_t at = 0; !stream->log_q && at < tile->count; at++) {
        size_t position = tile->positions[at];
        remember(&pass->cache, (Cached){tile->prefixes[at], stream->log_next[position],
                                        stream->log_end[position]});
    }

    if (stream->log_q && number) {
        activate(tile->both_sums, width, pass->inputs + width / 2);
        if (stream->every_symbol) {
            write_every_symbol(pass, tile);
        } else {
            run_head(pass, tile, MASKED, number);
            write_own_tokens(pass, tile, number, stream->log_q);
        }
    }
    tile->count = 0;
}

STEP void fill_tiles(Pass *pass, const Features *features, size_t start, size_t width,
                     bool with_q) {
    const Additive *network = pass->network;
    const uint8_t *tokens = pass->stream->tokens + start;
    ToCompute *missing = pass->missing;
    if (!with_q) recall(&pass->cache, pass->stream, start, features->count, missing);
    size_t count = with_q ? features->count : missing->count;
    for (size_t i = 0; i < count; i++) {
        size_t at = with_q ? i : missing->at[i];
        int number = network->readings[tokens[at]].class_number;
        Tile *tile = &pass->tiles[number];
        size_t place = tile->count++;
        tile->positions[place] = (uint32_t)(start + at);
        tile->copied_next[place] = (uint8_t)features->left.copied[at];
        if (with_q) {
            tile->copied_masked[place] = (uint8_t)features->right.copied[at];
        } else {
            tile->prefixes[place] = missing->prefixes[i];
        }
        for (size_t first = 0; first < width; first += UNIT_BLOCK) {
            Units sum = {0};
            add_units(network->left_bias + first, &sum);
            add_rows(network->left, PPSM_LEFT_FEATURES, &features->left, at, width, first, &sum);
            *(Units *)(tile->left_sums + place * width + first) = sum;
            if (!with_q) continue;
            add_units(network->right_bias + first, &sum);
            add_rows(network->right, PPSM_RIGHT_FEATURES, &features->right, at, width, first, &sum);
            *(Units *)(tile->both_sums + place * width + first) = sum;
        }
        if (place + 1 == POSITIONS) empty_tile(pass, number);
    }
}

void FOR_PATH(predict_additive)(const PpsmNetwork *prepared, const PpsmStream *stream,
                                Arena *arena) {
    const Additive *network = prepared->additive;
    size_t width = network->width;
    Pass pass = {.network = network, .stream = stream, .symbols = prepared->symbols};
    // The arrays of vectors come first, so that they start on cache lines.
    pass.inputs = TAKE(arena, Row, width);
    Row *outputs = TAKE(arena, Row, network->most_outputs);
    for (Tile *tile = pass.tiles; tile < pass.tiles + CLASSES; tile++) {
        tile->left_sums = TAKE(arena, int8_t, (POSITIONS * width));
        tile->both_sums = TAKE(arena, int8_t, (POSITIONS * width));
    }
    Reader *reader = TAKE(arena, Reader, 1);
    __builtin_memset(reader->facts, 0, sizeof(reader->facts));
    pass.softmax = TAKE(arena, Softmax, 1);
    pass.softmax->outputs = outputs;
    Features *two_chunks = TAKE(arena, Features, 2);

    bool with_q = stream->log_q;
    pass.missing = TAKE(arena, ToCompute, 1);
    pass.cache = open_cache(with_q ? 0 : stream->positions, arena);
    find_features(network, stream, 0, reader, two_chunks);
    for (size_t start = 0, turn = 0; start < stream->positions; start += CHUNK, turn++) {
        Features *features = &two_chunks[turn % 2], *next = &two_chunks[(turn + 1) % 2];
        find_features(network, stream, start + CHUNK, reader, next);
        pass.ahead = (Prefetcher){network, next, with_q, 0};
        // The usual width, as a constant, spares a loop and a multiplication for each row.
        if (width == UNIT_BLOCK) {
            fill_tiles(&pass, features, start, UNIT_BLOCK, with_q);
        } else {
            fill_tiles(&pass, features, start, width, with_q);
        }
    }
    for (int number = 0; number < CLASSES; number++) {
        if (pass.tiles[number].count) empty_tile(&pass, number);
    }
}
