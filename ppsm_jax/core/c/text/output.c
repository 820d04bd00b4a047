// Puts the rows of an output together. With NumPy, this took a twentieth of a large job's time.
#include "text/utf8.h"

enum { SHORT_TEXT = 16, MOST_DECIMALS = 18 };

PpsmStatus ppsm_join_rows(const PpsmTexts *columns, size_t column_count, size_t rows,
                          const PpsmBuffer *joined) {
    for (const PpsmTexts *column = columns; column < columns + column_count; column++) {
        if (!are_sound(column) || (column->count != rows && column->count != 1))
            return PPSM_BAD_TEXTS;
    }
    uint8_t *next = joined->bytes;
    size_t room = joined->size;
    for (size_t row = 0; row < rows; row++) {
        for (const PpsmTexts *column = columns; column < columns + column_count; column++) {
            size_t own_row = column->count == 1 ? 0 : row, start = (size_t)column->starts[own_row];
            size_t size = (size_t)column->ends[own_row] - start;
            if (size > room) return PPSM_BAD_SIZE;
            // A copy of a fixed size is far quicker. The next text overwrites what is too much.
            if (size <= SHORT_TEXT && room >= SHORT_TEXT && column->size - start >= SHORT_TEXT) {
                __builtin_memcpy(next, column->bytes + start, SHORT_TEXT);
            } else if (size) {
                __builtin_memcpy(next, column->bytes + start, size);
            }
            next += size;
            room -= size;
        }
    }
    return room ? PPSM_BAD_SIZE : PPSM_OK;
}

PpsmStatus ppsm_write_numbers(const uint64_t *units, const bool *negative, size_t count,
                              size_t decimals, const PpsmBuffer *cells, int64_t *starts) {
    if (decimals > MOST_DECIMALS || cells->size / PPSM_NUMBER_BYTES < count) return PPSM_BAD_SIZE;
    char *text = cells->bytes;
    for (size_t row = 0; row < count; row++) {
        size_t at = (row + 1) * PPSM_NUMBER_BYTES; // A number is written from its last digit on.
        uint64_t left = units[row];
        for (size_t place = 0; place < decimals; place++, left /= 10)
            text[--at] = (char)('0' + left % 10);
        if (decimals) text[--at] = '.';
        do {
            text[--at] = (char)('0' + left % 10);
            left /= 10;
        } while (left);
        if (negative[row]) text[--at] = '-';
        starts[row] = (int64_t)at;
    }
    return PPSM_OK;
}
