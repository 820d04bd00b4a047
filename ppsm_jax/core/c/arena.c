#include "arena.h"

enum { DEEPEST_STACK = 8192 };

Arena open_arena(const PpsmBuffer *scratch) {
    size_t skipped = -(uintptr_t)scratch->bytes % ARENA_ALIGNMENT;
    Arena arena = {.bytes = (uint8_t *)scratch->bytes + skipped, .size = scratch->size - skipped};
    ASAN_POISON_MEMORY_REGION(arena.bytes, arena.size);
    return arena;
}

static void wipe(void *bytes, size_t size) {
    __builtin_memset(bytes, 0, size);
    __asm__ volatile("" : : "r"(bytes) : "memory"); // Or the compiler may find it needless.
}

__attribute__((noinline)) void wipe_arena(Arena *arena) {
    uint8_t stack[DEEPEST_STACK];
    ASAN_UNPOISON_MEMORY_REGION(arena->bytes, arena->size);
    wipe(arena->bytes, arena->most_used);
    wipe(arena, sizeof(*arena)); // How much was used tells of a password's length.
    wipe(stack, sizeof(stack));
}
