// A policy's banned words. Every key that the dictionary matcher looks up is tried on them too.
#pragma once

#include "arena.h"
#include "text/hash.h"

enum { MOST_BANNED_KEYS = 1 << 24 }; // So that the table's size fits 32 bits.

// A hash table of keys.
typedef struct {
    uint64_t *slots; // 0 in an empty one.
    size_t slot_count;
    bool found; // In the password that is being searched, or under its disguises.
} Banned;

static inline size_t slots_for(size_t keys) { return 4 * keys + 1; }

// The slot that has the key, or else the empty one where it belongs.
static inline uint64_t *banned_slot(const Banned *banned, uint64_t key) {
    size_t slot = first_slot(key * SCRAMBLER, banned->slot_count);
    while (banned->slots[slot] && banned->slots[slot] != key)
        slot = slot + 1 < banned->slot_count ? slot + 1 : 0;
    return &banned->slots[slot];
}

static inline Banned ban(const uint64_t *keys, size_t count, Arena *arena) {
    Banned banned = {TAKE(arena, uint64_t, slots_for(count)), slots_for(count), false};
    for (size_t slot = 0; slot < banned.slot_count; slot++) banned.slots[slot] = 0;
    for (size_t i = 0; i < count; i++) *banned_slot(&banned, keys[i]) = keys[i];
    return banned;
}
