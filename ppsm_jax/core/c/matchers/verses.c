// Finds references to a verse of the Bible: `John3:16`, `1 Cor 13:4-7`, `Salmos23.1`.
#include "matchers/matcher.h"

#define VERSES TABLES.matchers.verses

enum { WIDEST_NUMBER = 3 };

static bool has_point(Text text, int at, uint32_t point) {
    return at >= 0 && at < text.length && text.at[at]->point == point;
}

static int digits_from(Text text, int at, int step) {
    int count = 0;
    for (; at >= 0 && at < text.length && digit_of(text.at[at]) >= 0; at += step) count++;
    return count;
}

// Whether a span is the name of a book, or the first letters of one.
static bool is_book(Text text, int start, int end) {
    for (const uint32_t *name = VERSES.books; *name; name++) {
        if (name != VERSES.books && name[-1] != ' ') continue;
        int same = 0;
        while (start + same < end && name[same] == text.at[start + same]->ascii) same++;
        if (start + same == end) return true;
    }
    return false;
}

// The verse's number starts at `number`, and may be the first of a range.
static void offer_verse(Search *search, int start, int number) {
    Text text = search->password;
    float cost = search->costs[COST_VERSE];
    int end = number + min_int(digits_from(text, number, 1), WIDEST_NUMBER);
    offer(search, start, end, KIND_VERSE, cost, 0);
    int more = has_point(text, end, '-') ? digits_from(text, end + 1, 1) : 0;
    if (more && more <= WIDEST_NUMBER)
        offer(search, start, end + 1 + more, KIND_VERSE, cost + search->costs[COST_VERSE_RANGE], 0);
}

static void match_at_colon(Search *search, int colon) {
    Text text = search->password;
    int chapter = digits_from(text, colon - 1, -1), end = colon - chapter;
    if (!chapter || chapter > WIDEST_NUMBER || !digits_from(text, colon + 1, 1)) return;
    if (end && text.at[end - 1]->separates) end--;
    for (int start = end - 1; start >= 0 && is_letter(text.at[start]); start--) {
        // Two letters pass for a book only as a word of their own, as in `Ps23:1`.
        int shortest = starts_run(text, start) ? 2 : 4;
        if (end - start < shortest || !is_book(text, start, end)) continue;
        offer_verse(search, start, colon + 1);
        // Some books are numbered.
        int before = start - 1 - has_point(text, start - 1, ' ');
        if (before >= 0 && is_among(U"123", text.at[before]->point))
            offer_verse(search, before, colon + 1);
    }
}

void match_verses(Search *search) {
    Text text = search->password;
    if (!text.symbols || text.digits < 2 || text.letters < 2) return;
    for (int at = 0; at < text.length; at++) {
        if (is_among(VERSES.colons, text.at[at]->point)) match_at_colon(search, at);
    }
}
