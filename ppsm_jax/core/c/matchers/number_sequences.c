// Finds numbers that count up or down in equal steps: `10,20,30`, `369121518`.
#include "matchers/matcher.h"

#define SEQUENCES TABLES.matchers.number_sequences

enum { FEWEST_TERMS = 3 };

typedef struct {
    int width;    // Of the first number. Later ones may be filled with zeros to as many digits.
    int gap;      // The symbols between two numbers,
    int gap_from; // which first stand at this position.
} Layout;

static int digits_in(int number) { return number < 10 ? 1 : 1 + digits_in(number / 10); }

// Where the gap and this number end, if they stand at `at`. Else 0.
static int after_term(Text text, Layout layout, int at, int number) {
    for (int i = 0; i < layout.gap; i++, at++) {
        if (at == text.length || text.at[at]->point != text.at[layout.gap_from + i]->point)
            return 0;
    }
    int width = digits_in(number);
    if (number < 0 || width > SEQUENCES.widest) return 0;
    if (number_at(text, at, width) == number && (number || layout.width == 1)) return at + width;
    return number_at(text, at, layout.width) == number ? at + layout.width : 0;
}

// A round number is one of few.
static float number_cost(int number) {
    int zeros = 0;
    for (; number >= 10 && number % 10 == 0; number /= 10) zeros++;
    return (float)log10_of((number + 1) * (zeros + 1));
}

static void follow(Search *search, int start, Layout layout, int first, int step, int at) {
    for (int terms = FEWEST_TERMS;; terms++) {
        at = after_term(search->password, layout, at, first + step * (terms - 1));
        if (!at) return;
        if (at - start < SEQUENCES.shortest) continue;
        // Counting in steps of the first number is as plain as counting in ones.
        float cost = search->costs[COST_COUNT_STYLE] + number_cost(first) + (float)log10_of(terms);
        cost += number_cost(step == first ? 1 : abs_int(step));
        cost += search->costs[layout.gap              ? COST_SEPARATOR
                              : terms == FEWEST_TERMS ? COST_SHORT_COUNT
                                                      : COST_NOTHING];
        offer(search, start, at, KIND_SEQUENCE, cost, 0);
    }
}

static void match_from(Search *search, int start) {
    Text text = search->password;
    for (int width = 1; width <= SEQUENCES.widest; width++) {
        int first = number_at(text, start, width), at = start + width;
        if (first < 0) return;
        Layout layout = {width, 0, at};
        for (; at < text.length && layout.gap < 2 && text.at[at]->char_class == SYMBOL; at++)
            layout.gap++;
        for (int next = max_int(width - 1, 1); next <= min_int(width + 1, SEQUENCES.widest);
             next++) {
            int second = number_at(text, at, next);
            if (second >= 0 && second != first)
                follow(search, start, layout, first, second - first, at + next);
        }
    }
}

void match_number_sequences(Search *search) {
    Text text = search->password;
    if (text.digits + text.symbols < SEQUENCES.shortest) return;
    for (int start = 0; start + SEQUENCES.shortest <= text.length; start++) {
        if (text.at[start]->char_class == DIGIT && starts_run(text, start))
            match_from(search, start);
    }
}
