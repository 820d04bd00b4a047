#include "text/utf8.h"

enum { CONTINUATION = 0x80, PAYLOAD = 0x40, STRAY_BYTES = 0xDC00, LAST_POINT = 0x10FFFF };

static const struct {
    uint32_t first_lead, first_point;
} SEQUENCES[] = {{0xC0, 0x80}, {0xE0, 0x800}, {0xF0, 0x10000}};

bool are_sound(const PpsmTexts *texts) {
    for (size_t row = 0; row < texts->count; row++) {
        int64_t start = texts->starts[row], end = texts->ends[row];
        if (start < 0 || end < start || (uint64_t)end > texts->size) return false;
    }
    return true;
}

bool has_undecoded_byte(Bytes bytes) {
    while (bytes.at < bytes.end) {
        uint32_t point = next_point(&bytes);
        if (point >= STRAY_BYTES + 0x80 && point <= STRAY_BYTES + 0xFF) return true;
    }
    return false;
}

uint32_t next_wide_point(Bytes *bytes) {
    uint32_t lead = *bytes->at++, stray = STRAY_BYTES + lead;
    int following = (lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0);
    if (!following || following > bytes->end - bytes->at) return stray;

    uint32_t point = lead - SEQUENCES[following - 1].first_lead;
    for (int i = 0; i < following; i++) {
        if (bytes->at[i] < CONTINUATION || bytes->at[i] >= CONTINUATION + PAYLOAD) return stray;
        point = point * PAYLOAD + (bytes->at[i] - CONTINUATION);
    }
    if (point < SEQUENCES[following - 1].first_point || point > LAST_POINT) return stray;
    bytes->at += following;
    return point;
}
