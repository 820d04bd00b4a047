#include "arena.h"

#if !defined(__wasm__)
#include <setjmp.h>
#endif

// Bytes of call stack that any work uses, with room to spare. tests/core/test_stack.py checks it.
enum { DEEPEST_STACK = 1 << 14 };

static Arena open_arena(const PpsmBuffer *memory) {
    size_t skipped = -(uintptr_t)memory->bytes % ARENA_ALIGNMENT;
    if (skipped >= memory->size) return (Arena){.bytes = memory->bytes};
    Arena arena = {.bytes = (uint8_t *)memory->bytes + skipped, .size = memory->size - skipped};
    ASAN_POISON_MEMORY_REGION(arena.bytes, arena.size);
    return arena;
}

#if defined(__wasm__)
void abandon_work(const Arena *arena) {
    __builtin_memset(arena->bytes, 0, arena->most_used);
    __builtin_trap();
}

__attribute__((noinline)) static PpsmStatus attempt(Arena *arena, ArenaWork *work,
                                                    void *arguments) {
    return work(arena, arguments);
}
#else
// A jump is safe here, as the work holds nothing but the arena.
void abandon_work(const Arena *arena) { longjmp(*(jmp_buf *)arena->way_out, 1); }

__attribute__((noinline)) static PpsmStatus attempt(Arena *arena, ArenaWork *work,
                                                    void *arguments) {
    jmp_buf way_out;
    arena->way_out = &way_out;
    PpsmStatus status = PPSM_BAD_SIZE;
    if (!setjmp(way_out)) status = work(arena, arguments);
    arena->way_out = NULL;
    return status;
}
#endif

PpsmStatus run_in_arena(const PpsmBuffer *memory, ArenaWork *work, void *arguments) {
    Arena arena = open_arena(memory);
    PpsmStatus status = attempt(&arena, work, arguments);
    ASAN_UNPOISON_MEMORY_REGION(arena.bytes, arena.size);
    return status;
}

static void wipe(void *bytes, size_t size) {
    __builtin_memset(bytes, 0, size);
    __asm__ volatile("" : : "r"(bytes) : "memory"); // Or the compiler may find it needless.
}

// Its array lies where the work's local variables were.
__attribute__((noinline)) static void wipe_stack(void) {
    uint8_t stack[DEEPEST_STACK];
    wipe(stack, sizeof(stack));
}

PpsmStatus run_and_wipe(const PpsmBuffer *scratch, ArenaWork *work, void *arguments) {
    Arena arena = open_arena(scratch);
    PpsmStatus status = attempt(&arena, work, arguments);
    ASAN_UNPOISON_MEMORY_REGION(arena.bytes, arena.size);
    wipe(arena.bytes, arena.most_used);
    wipe(&arena, sizeof(arena)); // How much was used would give away a password's length.
    wipe_stack();
    return status;
}
