// Sorts passwords by their shape: length, number of letters, and classes. Passwords of one shape
// take the same branches, so the CPU predicts those when they come in a row. No result changes.
#pragma once

#include "arena.h"

enum { MOST_ORDERED = 1 << 13, ORDER_BYTES = 12 * MOST_ORDERED };

// Of a stretch of passwords. Rows and positions count from its first.
typedef struct {
    uint16_t *rows;
    uint32_t *positions; // By row: where it starts in the stream. One more is the stretch's end.
    int count;
} Order;

// Takes as many passwords as it can, from the row `first` on.
Order order_by_shape(const PpsmTexts *passwords, size_t first, Arena *arena);
