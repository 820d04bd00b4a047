// The left side sees only what stands before a position. So passwords that start alike are put
// side by side, and each prefix is worked out once. In a leak that spares a third of them.
#pragma once

#include "arena.h"

enum { GROUP_SIZE = 1 << 14 }; // The most passwords that are compared.

typedef struct {
    uint32_t start;  // In the stream.
    uint32_t shared; // How many of its positions have a prefix of the password before it.
} Sorted;

typedef struct {
    Sorted *passwords; // One more follows the last, and shares nothing.
    size_t count;
    size_t end; // Where the next group starts in the stream.
} Group;

enum { GROUP_BYTES = 2 * (GROUP_SIZE + 1) * sizeof(Sorted) };

// A position before the stream's start wraps past its end.
static inline uint8_t token_at(const PpsmStream *stream, size_t position) {
    return position < stream->positions ? stream->tokens[position] : PPSM_PAD;
}

// The passwords from `start` on, in the order of their first tokens.
Group sorted_group(const PpsmStream *stream, size_t start, Arena *arena);
