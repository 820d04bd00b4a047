// Hands out the caller's scratch space, and wipes it afterwards.
#pragma once

#include "ppsm.h"

#ifdef PPSM_FENCES // Lets the address sanitiser see an overrun from one array into the next.
#include <sanitizer/asan_interface.h>
enum { ARENA_GAP = 32 };
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
enum { ARENA_GAP = 0 };
#endif

enum { ARENA_ALIGNMENT = 64, ARENA_GRAIN = 16 };

typedef struct {
    uint8_t *bytes;
    size_t size, used, most_used;
} Arena;

Arena open_arena(const PpsmBuffer *scratch);

// Zeroes all that was taken, and the stack that the caller's callees used.
void wipe_arena(Arena *arena);

static inline void *take_bytes(Arena *arena, size_t size) {
    size_t rounded = (size + ARENA_GAP + ARENA_GRAIN - 1) / ARENA_GRAIN * ARENA_GRAIN;
    // Entry points check that the worst case fits, so this would be a mistake in their sums.
    if (rounded > arena->size - arena->used) __builtin_trap();
    uint8_t *taken = arena->bytes + arena->used;
    ASAN_UNPOISON_MEMORY_REGION(taken, size);
    arena->used += rounded;
    if (arena->used > arena->most_used) arena->most_used = arena->used;
    return taken;
}

// An array that is not cleared.
#define TAKE(arena, Type, count) ((Type *)take_bytes(arena, sizeof(Type) * (size_t)(count)))

// Gives back all that was taken since `used` had this value.
static inline void give_back(Arena *arena, size_t used) {
    ASAN_POISON_MEMORY_REGION(arena->bytes + used, arena->used - used);
    arena->used = used;
}
