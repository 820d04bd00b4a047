// Remembers the predictions for the first few tokens of passwords, since many start alike: those
// for `m`, `ma` and `mar` serve both `maria` and `mark7`. That spares a quarter of the positions.
// It is no use for Q, which also depends on what follows. The cache lasts for one call, and
// is wiped with the rest of the scratch space. Only additive_kernel.c includes it.
#pragma once

#include "basics.h"
#include "network/additive.h"

// A prefix is a 1, and then a byte for each token up to the position's own.
enum { EMPTY_PREFIX = 1, FIRST_FULL_PREFIX = 1 << 24, TOO_LONG = INT32_MAX };

typedef struct {
    uint32_t prefix; // 0 in an empty slot.
    float log_next, log_end;
} Cached;

typedef struct {
    Cached *slots; // The last one is where a prefix that is TOO_LONG goes. It is never read.
    uint32_t slot_count;
    uint32_t prefix; // Before the next position of the stream.
} Cache;

// The positions of a chunk that the network must still compute.
typedef struct {
    size_t count;
    uint16_t at[CHUNK];
    uint32_t prefixes[CHUNK];
} ToCompute;

// A short stream gets a small cache, as clearing one takes time.
static Cache open_cache(size_t positions, Arena *arena) {
    size_t count = positions / 8 < CACHE_SLOTS ? positions / 8 + 1 : CACHE_SLOTS;
    Cache cache = {TAKE(arena, Cached, count + 1), (uint32_t)count, EMPTY_PREFIX};
    __builtin_memset(cache.slots, 0, (count + 1) * sizeof(Cached));
    return cache;
}

INLINE uint32_t slot_for(const Cache *cache, uint32_t prefix) {
    return (uint32_t)((uint64_t)(prefix * 0x9E3779B1U) * cache->slot_count >> 32);
}

INLINE void remember(Cache *cache, Cached result) {
    bool is_too_long = result.prefix == TOO_LONG;
    cache->slots[UNPREDICTABLE(is_too_long) ? cache->slot_count : slot_for(cache, result.prefix)] =
        result;
}

// Writes the results that the cache has for a chunk, and lists the other positions.
static void recall(Cache *cache, const PpsmStream *stream, size_t start, size_t count,
                   ToCompute *restrict missing) {
    const Cache own = *cache; // A copy, which the stores below cannot change.
    const uint8_t *tokens = stream->tokens + start;
    float *log_next = stream->log_next + start, *log_end = stream->log_end + start;
    uint32_t prefix = own.prefix;
    size_t listed = 0;
    for (size_t at = 0; at < count; at++) {
        prefix = UNPREDICTABLE(prefix < FIRST_FULL_PREFIX) ? prefix << 8 | tokens[at] : TOO_LONG;
        Cached cached = own.slots[slot_for(&own, prefix)];
        // If these are another prefix's, the right ones will replace them.
        log_next[at] = cached.log_next;
        log_end[at] = cached.log_end;
        missing->at[listed] = (uint16_t)at;
        missing->prefixes[listed] = prefix;
        listed += cached.prefix != prefix;
        prefix = UNPREDICTABLE(tokens[at] == PPSM_PAD) ? EMPTY_PREFIX : prefix;
    }
    cache->prefix = prefix;
    missing->count = listed;
}
