// The n-gram network's forward pass, a tile of positions at a time. It is compiled once for each
// vector path.
#include "network/layers.h"

#define JOIN(a, b) a##b
#define PATH_OBJECT(name) JOIN(path_, name)
#define QUOTE(name) #name
#define PATH_NAME(name) QUOTE(name)

static const float IMPOSSIBLE = -1e4F;

typedef struct {
    Row *sides; // The left side's hidden layer, and then the right's.
    Row *head, *logits;
    Inputs spare;
    Row peak, log_sum; // ln of a symbol's probability is its logit less both.
    Ints facts[PPSM_FACTS];
    Window window;
    Cues left, right;
} Tile;

// PPSM_MASK is never predicted, so its logit is free to say how much to favour the copy.
STEP void normalise(Tile *tile, size_t symbols, const Cues *cues, bool can_end) {
    Row *logits = tile->logits;
    for (int at = 0; at < TILE; at++) {
        int copied = cues->copied[at] == PPSM_PAD ? PPSM_MASK : cues->copied[at];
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

INLINE float own_log_probability(const Tile *tile, size_t at) {
    return log_probability(tile, at, (size_t)tile->window.tokens[PPSM_REACH + at]);
}

static void predict_next(const PpsmNetwork *network, const PpsmStream *stream, size_t start,
                         size_t count, Tile *tile) {
    encode(&network->left, &tile->left, &tile->spare, tile->sides);
    apply(&network->next, tile->sides, LOGITS, &tile->spare, tile->logits);
    normalise(tile, network->symbols, &tile->left, true);
    for (size_t at = 0; at < count; at++) {
        stream->log_next[start + at] = own_log_probability(tile, at);
        stream->log_end[start + at] = log_probability(tile, at, PPSM_PAD);
    }
}

static void predict_q(const PpsmNetwork *network, const PpsmStream *stream, size_t start,
                      size_t count, Tile *tile) {
    size_t symbols = network->symbols;
    encode(&network->right, &tile->right, &tile->spare, tile->sides + network->left.layer.outputs);
    apply(&network->head, tile->sides, SQUARED_RELU, &tile->spare, tile->head);
    apply(&network->masked, tile->head, LOGITS, &tile->spare, tile->logits);
    normalise(tile, symbols, &tile->right, false);
    for (size_t at = 0; at < count; at++) {
        if (!stream->every_symbol) {
            stream->log_q[start + at] = own_log_probability(tile, at);
            continue;
        }
        float *row = stream->log_q + (start + at) * symbols;
        for (size_t symbol = 0; symbol < symbols; symbol++)
            row[symbol] = log_probability(tile, at, symbol);
    }
}

static void predict(const PpsmNetwork *network, const PpsmStream *stream, Arena *arena) {
    Row *arrays[TILE_ARRAYS];
    for (int i = 0; i < TILE_ARRAYS; i++) arrays[i] = TAKE(arena, Row, network->widest);
    Tile *tile = TAKE(arena, Tile, 1);
    __builtin_memset(tile, 0, sizeof(*tile));
    tile->sides = arrays[0];
    tile->head = arrays[1];
    tile->logits = arrays[2];
    tile->spare.rows = arrays[3];
    for (size_t start = 0; start < stream->positions; start += TILE) {
        size_t count = stream->positions - start < TILE ? stream->positions - start : TILE;
        read_window(network, stream, start, &tile->window);
        find_cues(network, &tile->window, tile->facts, &tile->left,
                  stream->log_q ? &tile->right : NULL);
        predict_next(network, stream, start, count, tile);
        if (stream->log_q) predict_q(network, stream, start, count, tile);
    }
}

const Path PATH_OBJECT(PATH) = {PATH_NAME(PATH), TILE, BLOCK, HAS_INTEGERS, predict};
