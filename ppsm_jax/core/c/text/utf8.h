// From the caller's bytes to code points.
#pragma once

#include "ppsm.h"

typedef struct {
    const uint8_t *at, *end;
} Bytes;

// Whether every text lies within the bytes.
bool are_sound(const PpsmTexts *texts);

static inline Bytes text_at(const PpsmTexts *texts, size_t row) {
    return (Bytes){texts->bytes + texts->starts[row], texts->bytes + texts->ends[row]};
}

// Whether a byte is not valid UTF-8, be it raw or kept as U+DC80 to U+DCFF, as Python keeps one.
bool has_undecoded_byte(Bytes bytes);

uint32_t next_wide_point(Bytes *bytes);

// There must be a byte left.
static inline uint32_t next_point(Bytes *bytes) {
    return *bytes->at < 0x80 ? *bytes->at++ : next_wide_point(bytes);
}

// Decodes up to `most` code points, and returns how many. `bytes` is left at the rest.
static inline int decode(Bytes *bytes, uint32_t *points, int most) {
    int count = 0;
    while (count < most && bytes->at < bytes->end) points[count++] = next_point(bytes);
    return count;
}

// How many code points `decode` can give at most.
static inline int room_for(Bytes bytes, int most) {
    return bytes.end - bytes.at < most ? (int)(bytes.end - bytes.at) : most;
}
