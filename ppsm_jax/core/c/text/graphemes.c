#include "text/graphemes.h"

enum { JOINER = 0x200D, KEYCAP = 0x20E3, AS_TEXT = 0xFE0E, AS_EMOJI = 0xFE0F };
enum { MOST_POINTS = 10 }; // Of any emoji. A longer chain is several.
enum { BEYOND_UNICODE = 1 << 21 };

static bool is_flag_letter(uint32_t point) { return point >= 0x1F1E6 && point <= 0x1F1FF; }
static bool is_tone(uint32_t point) { return point >= 0x1F3FB && point <= 0x1F3FF; }
static bool is_tag(uint32_t point) { return point >= 0xE0020 && point <= 0xE007F; }

// Whether the code point at `position` belongs to the emoji that begins at `start`.
static bool goes_on(Text points, int start, int position) {
    const Character *first = points.at[start], *own = points.at[position];
    if (own->point == AS_EMOJI || own->point == AS_TEXT || own->point == KEYCAP)
        return !is_letter(first);
    if (first->char_class != SYMBOL || first->point < 128) return false;
    if (is_flag_letter(own->point)) return position == start + 1 && is_flag_letter(first->point);
    if (points.at[position - 1]->point == JOINER)
        return own->char_class == SYMBOL && own->point >= 128;
    return own->point == JOINER || is_tone(own->point) || is_tag(own->point);
}

static float part_cost(const Character *part, const float *costs) {
    if (is_flag_letter(part->point)) return part->size_cost;
    bool is_picked = part->switch_cost != COST_NOTHING && part->point != KEYCAP;
    return is_picked ? costs[COST_EMOJI_PART] : 0;
}

static const Character *joined_up(Text points, int start, int end, const float *costs,
                                  Arena *arena) {
    Character *whole = TAKE(arena, Character, 1);
    *whole = *points.at[start];
    for (int i = start + 1; i < end; i++) {
        const Character *part = points.at[i];
        whole->size_cost += part_cost(part, costs);
        whole->suggests |= part->suggests;
        for (int reading = 0; reading < READING_COUNT; reading++) {
            // A keycap looks like its digit or symbol.
            if (part->point == KEYCAP && reading == READING_KEYS) continue;
            Hash *hash = &whole->readings[reading].hash;
            *hash = joined(*hash, part->readings[reading].hash);
        }
        if (part->point == KEYCAP) {
            whole->suggests |= 1 << READING_KEYS;
            whole->readings[READING_KEYS].counts.layout = 1;
        }
    }
    whole->size_cost = min_float(costs[COST_EMOJI], whole->size_cost);
    // With or without U+FE0F, which asks for colour, it is the same emoji.
    if (end - start > 2 || points.at[start + 1]->switch_cost != COST_NOTHING)
        whole->key = (uint32_t)whole->readings[READING_PLAIN].hash.key | BEYOND_UNICODE;
    whole->point = whole->key == points.at[start]->key ? whole->point : whole->key;
    whole->tally.beyond_ascii = whole->point >= 128;
    return whole;
}

Graphemes join_emoji(Text points, const float *costs, Arena *arena) {
    if (points.is_ascii) return (Graphemes){points, NULL};
    const Character **at = TAKE(arena, const Character *, points.length);
    int *offsets = TAKE(arena, int, points.length + 1), length = 0;
    for (int start = 0, end = 1; start < points.length; start = end++) {
        while (end < min_int(points.length, start + MOST_POINTS) && goes_on(points, start, end))
            end++;
        offsets[length] = start;
        at[length++] =
            end - start > 1 ? joined_up(points, start, end, costs, arena) : points.at[start];
    }
    offsets[length] = points.length;
    return (Graphemes){text_of(at, length), length < points.length ? offsets : NULL};
}
