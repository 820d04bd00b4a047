#include "text/folding.h"

#include "basics.h"
#include "tables.h"

// A Hangul syllable is numbered by its letters: a first, a vowel, and perhaps a last.
enum {
    FIRST_SYLLABLE = 0xAC00,
    LAST_SYLLABLE = 0xD7A3,
    FIRST_INITIAL = 0x1100,
    FIRST_VOWEL = 0x1161,
    NO_FINAL = 0x11A7,
    LAST_JAMO = 0x11FF,
    VOWELS = 21,
    FINALS = 28,
};

const PpsmUnicodeRange *range_of(Unicode unicode, uint32_t point) {
    size_t low = 0, high = unicode.count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (unicode.ranges[middle].first <= point) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return &unicode.ranges[low];
}

uint32_t lowercase_of(Unicode unicode, uint32_t point) {
    return point + (uint32_t)range_of(unicode, point)->lowercase_offset;
}

static void append(Form *form, uint32_t point) {
    if (form->length < PPSM_LONGEST_FORM) form->points[form->length++] = point;
}

// A row names the keys of each of its letters in turn, with a space between them.
static bool append_hangul_keys(Form *form, uint32_t letter) {
    int before = form->length;
    for (int row = 0; row < COUNT(TABLES.hangul_keys); row++) {
        uint32_t named = TABLES.hangul_keys[row].first;
        for (const uint32_t *key = TABLES.hangul_keys[row].keys; *key; key++) {
            if (*key == ' ') {
                named++;
            } else if (named == letter) {
                append(form, *key);
            }
        }
    }
    return form->length > before;
}

static bool append_national_key(Form *form, uint32_t letter) {
    for (int layout = 0; layout < COUNT(TABLES.national_keys); layout++) {
        int place = index_in(TABLES.national_keys[layout].from, letter);
        if (place < 0) continue;
        append(form, TABLES.national_keys[layout].to[place]);
        return true;
    }
    return false;
}

static void append_keys(Form *form, uint32_t letter) {
    bool is_hangul = letter >= FIRST_INITIAL && letter <= LAST_JAMO;
    if (is_hangul ? append_hangul_keys(form, letter) : append_national_key(form, letter)) {
        form->foreign = true;
    } else {
        append(form, letter);
    }
}

Form fold(Unicode unicode, uint32_t point) {
    const PpsmUnicodeRange *range = range_of(unicode, point);
    Form form = {.accented = range->accented};
    if (point >= FIRST_SYLLABLE && point <= LAST_SYLLABLE) {
        uint32_t syllable = point - FIRST_SYLLABLE;
        append_keys(&form, FIRST_INITIAL + syllable / FINALS / VOWELS);
        append_keys(&form, FIRST_VOWEL + syllable / FINALS % VOWELS);
        if (syllable % FINALS) append_keys(&form, NO_FINAL + syllable % FINALS);
        return form;
    }
    for (int i = 0; i < min_int(range->form_length, PPSM_LONGEST_FORM); i++) {
        append_keys(&form, (uint32_t)range->form[i] + (range->form_is_offset ? point : 0));
    }
    return form;
}

uint32_t unfolded_key(Unicode unicode, uint32_t point) {
    if (point < 128) return 0;
    const PpsmUnicodeRange *range = range_of(unicode, point);
    if (range->decimal) return '0' + (point - range->first) % 10;
    for (int layout = 0; layout < COUNT(TABLES.unfolded_keys); layout++) {
        int place = index_in(TABLES.unfolded_keys[layout].from, point);
        if (place >= 0) return TABLES.unfolded_keys[layout].to[place];
    }
    return 0;
}
