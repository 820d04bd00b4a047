// The dense n-gram network's forward pass, a tile of positions at a time. It is compiled once for
// each vector path.
#include "network/layers.h"

#define QUOTE(name) #name
#define PATH_NAME(name) QUOTE(name)

static const float IMPOSSIBLE = -1e4F;

// The position at `depth` of a sorted password, and of those after it that share it.
typedef struct {
    const Sorted *first;
    uint32_t depth;
} Prefix;

// Two tiles fill up, each at its own pace: one of prefixes, and one of positions that need Q.
typedef struct {
    const PpsmNetwork *network;
    const PpsmStream *stream;
    Prefix prefixes[TILE];
    size_t masked[TILE];
    size_t prefix_count, masked_count;
    Row *left;  // The left side's hidden layer, for the prefixes.
    Row *sides; // That of each masked position, and then the right's.
    Row *head, *logits;
    Inputs spare;
    Row peak, log_sum; // ln of a symbol's probability is its logit less both.
    Ints facts[PPSM_FACTS];
    Window window;
    Features features;
} Tile;

// PPSM_MASK is never predicted, so its logit is free to say how much to favour the copy.
STEP void normalise(Tile *tile, bool can_end) {
    size_t symbols = tile->network->symbols;
    const Features *features = &tile->features;
    Row *logits = tile->logits;
    for (int at = 0; at < TILE; at++) {
        int copied = features->copied[at] == PPSM_PAD ? PPSM_MASK : features->copied[at];
        logits[copied].each[at] += logits[PPSM_MASK].each[at];
    }
    Floats peak[VECTORS], sum[VECTORS] = {0};
    UNROLLED for (int v = 0; v < VECTORS; v++) {
        peak[v] = logits[PPSM_MASK].floats[v] = all_floats(IMPOSSIBLE);
        if (!can_end) logits[PPSM_PAD].floats[v] = peak[v];
    }
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            peak[v] = larger(logits[symbol].floats[v], peak[v]);
        }
    }
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            sum[v] += exponential(logits[symbol].floats[v] - peak[v]);
        }
    }
    UNROLLED for (int v = 0; v < VECTORS; v++) {
        tile->peak.floats[v] = peak[v];
        tile->log_sum.floats[v] = logarithm(sum[v]);
    }
}

INLINE float log_probability(const Tile *tile, size_t at, size_t symbol) {
    return tile->logits[symbol].each[at] - tile->peak.each[at] - tile->log_sum.each[at];
}

INLINE float own_log_probability(const Tile *tile, size_t at, size_t position) {
    return log_probability(tile, at,
                           tile->network->readings[tile->stream->tokens[position]] & 0xFF);
}

static void predict_q(Tile *tile) {
    const PpsmNetwork *network = tile->network;
    const PpsmStream *stream = tile->stream;
    for (size_t at = 0; at < tile->masked_count; at++) {
        fill_arm(network, stream, tile->masked[at], LEFT, at, &tile->window);
        fill_arm(network, stream, tile->masked[at], RIGHT, at, &tile->window);
    }
    find_features(&network->right, &tile->window, true, tile->facts, &tile->features);
    encode(&network->right, &tile->features, &tile->spare,
           tile->sides + network->left.layer.outputs);
    apply(&network->head, tile->sides, SQUARED_RELU, &tile->spare, tile->head);
    apply(&network->masked, tile->head, LOGITS, &tile->spare, tile->logits);
    normalise(tile, false);
    for (size_t at = 0; at < tile->masked_count; at++) {
        size_t position = tile->masked[at];
        if (!stream->every_symbol) {
            stream->log_q[position] = own_log_probability(tile, at, position);
            continue;
        }
        float *row = stream->log_q + position * network->symbols;
        for (size_t symbol = 0; symbol < network->symbols; symbol++)
            row[symbol] = log_probability(tile, at, symbol);
    }
    tile->masked_count = 0;
}

// The position's prefix is at `at` in its tile.
INLINE void ask_for_q(Tile *tile, size_t at, size_t position) {
    const Row *left = tile->left;
    Row *sides = tile->sides;
    size_t lane = tile->masked_count++, width = tile->network->left.layer.outputs;
    for (size_t i = 0; i < width; i++) sides[i].each[lane] = left[i].each[at];
    tile->masked[lane] = position;
    if (tile->masked_count == TILE) predict_q(tile);
}

INLINE const Sorted *next_sharer(Prefix prefix, const Sorted *password) {
    return password[1].shared > prefix.depth ? password + 1 : NULL;
}

static void predict_next(Tile *tile) {
    const PpsmNetwork *network = tile->network;
    const PpsmStream *stream = tile->stream;
    for (size_t at = 0; at < tile->prefix_count; at++) {
        Prefix prefix = tile->prefixes[at];
        fill_arm(network, stream, prefix.first->start + prefix.depth, LEFT, at, &tile->window);
    }
    find_features(&network->left, &tile->window, false, tile->facts, &tile->features);
    encode(&network->left, &tile->features, &tile->spare, tile->left);
    apply(&network->next, tile->left, LOGITS, &tile->spare, tile->logits);
    normalise(tile, true);
    for (size_t at = 0; at < tile->prefix_count; at++) {
        Prefix prefix = tile->prefixes[at];
        for (const Sorted *sharer = prefix.first; sharer; sharer = next_sharer(prefix, sharer)) {
            size_t position = sharer->start + prefix.depth;
            stream->log_next[position] = own_log_probability(tile, at, position);
            stream->log_end[position] = log_probability(tile, at, PPSM_PAD);
        }
    }
    // Only now, as Q overwrites the logits.
    for (size_t at = 0; stream->log_q && at < tile->prefix_count; at++) {
        Prefix prefix = tile->prefixes[at];
        for (const Sorted *sharer = prefix.first; sharer; sharer = next_sharer(prefix, sharer)) {
            size_t position = sharer->start + prefix.depth;
            if (stream->tokens[position] != PPSM_PAD) ask_for_q(tile, at, position);
        }
    }
    tile->prefix_count = 0;
}

static void predict_group(Tile *tile, Group group) {
    for (const Sorted *own = group.passwords; own < group.passwords + group.count; own++) {
        const uint8_t *tokens = tile->stream->tokens + own->start;
        for (uint32_t depth = own->shared; !depth || tokens[depth - 1] != PPSM_PAD; depth++) {
            tile->prefixes[tile->prefix_count++] = (Prefix){own, depth};
            if (tile->prefix_count == TILE) predict_next(tile);
        }
    }
    if (tile->prefix_count) predict_next(tile);
}

static void predict(const PpsmNetwork *network, const PpsmStream *stream, Arena *arena) {
    Row *arrays[TILE_ARRAYS];
    for (int i = 0; i < TILE_ARRAYS; i++) arrays[i] = TAKE(arena, Row, network->widest);
    Tile *tile = TAKE(arena, Tile, 1);
    __builtin_memset(tile, 0, sizeof(*tile));
    tile->network = network;
    tile->stream = stream;
    tile->left = arrays[0];
    tile->sides = arrays[1];
    tile->head = arrays[2];
    tile->logits = arrays[3];
    tile->spare.rows = arrays[4];
    size_t used = arena->used;
    for (size_t start = 0; start < stream->positions; give_back(arena, used)) {
        Group group = sorted_group(stream, start, arena);
        predict_group(tile, group);
        start = group.end;
    }
    if (tile->masked_count) predict_q(tile);
}

Kernel FOR_PATH(predict_additive); // In additive_kernel.c.

const Path FOR_PATH(path) = {PATH_NAME(PATH), TILE,    BLOCK,
                             HAS_INTEGERS,    predict, FOR_PATH(predict_additive)};
