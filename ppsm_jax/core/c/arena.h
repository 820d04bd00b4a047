// The core allocates nothing. It takes what it needs from the caller's scratch space, like a stack,
// and zeroes that space before it returns, so that no trace of a password stays in memory.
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
    void *way_out; // Where `abandon_work` jumps to.
} Arena;

typedef PpsmStatus ArenaWork(Arena *arena, void *arguments);

// Calls `work` with an arena in `memory`. If the arena runs out, the result is PPSM_BAD_SIZE.
PpsmStatus run_in_arena(const PpsmBuffer *memory, ArenaWork *work, void *arguments);

// The same, and afterwards it zeroes all that `work` used, on the call stack too.
PpsmStatus run_and_wipe(const PpsmBuffer *scratch, ArenaWork *work, void *arguments);

// Returns from `work` at once. WebAssembly cannot, so there JavaScript gets an exception.
__attribute__((noreturn, cold)) void abandon_work(const Arena *arena);

static inline void *take_bytes(Arena *arena, size_t size) {
    size_t rounded = (size + ARENA_GAP + ARENA_GRAIN - 1) / ARENA_GRAIN * ARENA_GRAIN;
    if (__builtin_expect(rounded > arena->most_used - arena->used, false)) {
        if (rounded > arena->size - arena->used) abandon_work(arena);
        arena->most_used = arena->used + rounded;
    }
    uint8_t *taken = arena->bytes + arena->used;
    ASAN_UNPOISON_MEMORY_REGION(taken, size);
    arena->used += rounded;
    return taken;
}

// An array that is not cleared.
#define TAKE(arena, Type, count) ((Type *)take_bytes(arena, sizeof(Type) * (size_t)(count)))

// Gives back all that was taken since `arena->used` had this value.
static inline void give_back(Arena *arena, size_t used) {
    ASAN_POISON_MEMORY_REGION(arena->bytes + used, arena->used - used);
    arena->used = used;
}
