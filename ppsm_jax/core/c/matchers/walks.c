// Finds walks over a keyboard, a keypad or the alphabet: `qwerty`, `3edc4rfv`, `2468`, `a1b2c3d4`.
//
// A character's move is the way to its key from the key of the character `lag` before it. Lag 1 is
// an ordinary walk. Lag 2 follows two interleaved walks, as in `a1b2c3`, and lag 4 a stroke of four
// keys that is typed again further on, as in `1qaz2wsx`. A keyboard at one lag is called a lane.
//
// A move fits a walk if it is one step, or the same as an earlier move. The characters that a walk
// starts from are paid for by the part before it, or, where they are few, as so many keys.
//
// In tables.json, a keyboard has the number of `lags` at which it is tried, and its `rank` in the
// order in which an attacker tries keyboards.
#include "matchers/runs.h"

#define WALKS TABLES.matchers.walks

enum { LAGS = 8, LONGEST_SKIP = 10, ROUND_ALPHABET = 2 * 26 };
_Static_assert(BANK * sizeof(int16_t) == 2 * sizeof(uint64_t), "`any` reads a bank as two words");

// A number for each keyboard of a bank. Operators work on all at once, and true is -1.
typedef int16_t ByKeyboard __attribute__((vector_size(BANK * sizeof(int16_t)), aligned(2)));

// A character's move on each of them.
typedef struct {
    ByKeyboard move;
    ByKeyboard step;     // Whether it goes to a neighbouring key.
    ByKeyboard straight; // Whether it is the same as an earlier move.
    ByKeyboard run;      // How many moves in a row fit, from this one on.
} Moves;

typedef struct {
    int keyboard, lag;
    const Moves *moves;
} Lane;

static inline ByKeyboard places_of(const Character *one, int bank) {
    ByKeyboard places;
    __builtin_memcpy(&places, one->places + bank, sizeof(places));
    return places;
}

static inline ByKeyboard size_of(ByKeyboard move) { return (move ^ (move < 0)) - (move < 0); }

static inline ByKeyboard is_step(ByKeyboard size) {
    return (size == 2) | ((size >= ROW - 2) & (size <= ROW + 2));
}

// The move to the character at `at`, given the last move and the one `lag` before this one.
// A bank is BANK keyboards, from the one numbered `bank` on.
INLINE Moves move_to(Text password, int at, int bank, int lag, ByKeyboard last, ByKeyboard lagged) {
    ByKeyboard longest = (ByKeyboard){0} + (3 * ROW + LONGEST_SKIP), wraps = {0};
    if (!bank) longest[ALPHABET] = LONGEST_SKIP;
    if (!bank && lag == 1) wraps[ALPHABET] = ROUND_ALPHABET;
    ByKeyboard from = places_of(password.at[at - lag], bank);
    // From off the keyboard, even a move to off the keyboard is too long.
    ByKeyboard move =
        places_of(password.at[at], bank) - from + ((from >= OFF_KEYBOARD) & (2 * OFF_KEYBOARD));
    // The alphabet goes on from z with a.
    move += (wraps & (move == 2 - ROUND_ALPHABET)) - (wraps & (move == ROUND_ALPHABET - 2));
    ByKeyboard size = size_of(move), possible = size <= longest;
    ByKeyboard again = (move == last) | (move == lagged);
    ByKeyboard moving = (move | last) != 0; // Standing still is left to repeats.c.
    return (Moves){
        .move = move, .step = possible & is_step(size), .straight = possible & again & moving};
}

static void find_moves(Text password, int bank, int lag, Moves *moves) {
    for (int i = 0; i < lag; i++) moves[i].move = (ByKeyboard){0} + OFF_KEYBOARD;
    for (int i = lag; i < password.length; i++)
        moves[i] = move_to(password, i, bank, lag, moves[i - 1].move, moves[i - lag].move);
}

// At a longer lag, single steps are too often chance, unless a straight stretch follows.
static void find_runs(int length, int lag, int16_t shortest, Moves *moves,
                      ByKeyboard *long_enough) {
    ByKeyboard run = {0}, straight_follows = {0}, found = {0};
    for (int i = length - 1; i >= lag; i--) {
        ByKeyboard fits =
            moves[i].straight | (lag == 1 ? moves[i].step : moves[i].step & straight_follows);
        moves[i].run = run = (run + 1) & fits;
        straight_follows = moves[i].straight;
        found |= run >= shortest;
    }
    *long_enough = found;
}

static int shortest_at(int lag) {
    return lag == 1 ? SHORTEST_RUN : max_int(WALKS.shortest_interleaved, lag - 1);
}

static void offer_walk(Search *search, int start, int end, const void *of_lane) {
    const Lane *lane = of_lane;
    int length = end - start, turns = 1, shifted = shifted_in(search->password, start, end);
    if (length < shortest_at(lane->lag)) return;
    for (int i = start + 1; i < end; i++) turns += !lane->moves[i].straight[lane->keyboard % BANK];
    // On a rare keyboard, a short walk that also winds is chance.
    if (length == SHORTEST_RUN && turns > 1 && WALKS.keyboards[lane->keyboard].rank > 1) return;
    int shifts = min_int(shifted, length - shifted) + (shifted > 0);
    // A stroke that is typed again further on may keep its shifts.
    int as_before = 0;
    for (int i = start; shifts && i < end; i++)
        as_before += shifted_in(search->password, i, i + 1) !=
                     shifted_in(search->password, i - lane->lag, i - lane->lag + 1);
    shifts = min_int(shifts, as_before);
    int strokes = (length + lane->lag - 1) / lane->lag;
    float cost = (float)log10_of(WALKS.keyboards[lane->keyboard].rank * lane->lag * strokes);
    cost += search->costs[COST_WALK] + search->costs[COST_TURN] * (float)turns;
    cost += shift_cost(search, shifts) +
            short_run_penalty(search, length + lane->lag - 1, COST_SHORT_WALK);
    int kind = lane->keyboard == ALPHABET ? KIND_SEQUENCE : KIND_WALK, from = start - lane->lag;
    // A short stroke that is typed again further on, as in `xsw2cde3`, was no chance after all.
    if (lane->lag > SHORTEST_RUN && length >= lane->lag)
        cost -= short_run_penalty(search, lane->lag, COST_SHORT_WALK);
    offer(search, start, end, kind, cost, lane->lag);
    if (lane->lag > 2) return;
    cost += search->costs[COST_KEY] * (float)lane->lag +
            shift_cost(search, shifted_in(search->password, from, start));
    offer(search, from, end, kind, cost + join_cost(search, from, KIND_RANDOM), 0);
}

static void offer_lane(Search *search, const Lane *lane) {
    for (int start = lane->lag; start < search->password.length; start++) {
        int end = start + lane->moves[start].run[lane->keyboard % BANK];
        if (end - start >= SHORTEST_RUN) offer_trimmed(search, start, end, offer_walk, lane);
        start = end;
    }
}

static bool any(ByKeyboard flags) {
    uint64_t halves[2];
    __builtin_memcpy(halves, &flags, sizeof(halves));
    return halves[0] | halves[1];
}

// Quick tests come first, as most passwords have no walk. They may pass one that has none. This one
// is for lag 1: whether three moves in a row fit. It keeps the places for the next one.
INLINE ByKeyboard may_walk(Text password, int bank, ByKeyboard *places) {
    ByKeyboard last = (ByKeyboard){0} + OFF_KEYBOARD, one_fits = {0}, two_fit = {0}, found = {0};
    places[0] = places_of(password.at[0], bank);
    for (int i = 1; i < password.length; i++) {
        places[i] = places_of(password.at[i], bank);
        ByKeyboard move = places[i] - places[i - 1], size = size_of(move);
        ByKeyboard fits = is_step(size) | (size == ROUND_ALPHABET - 2) | (move == last);
        found |= fits & two_fit;
        two_fit = fits & one_fits;
        one_fits = fits;
        last = move;
    }
    return found;
}

// For a longer lag: a run there ends in a straight move, with another at most two before it.
static ByKeyboard may_interleave(const ByKeyboard *places, int length, int lag) {
    ByKeyboard last = places[lag] - places[0], just_before = {0}, lately = {0}, found = {0};
    for (int i = lag + 1; i < length; i++) {
        ByKeyboard move = places[i] - places[i - lag], again = move == last;
        if (i >= 2 * lag) again |= move == places[i - lag] - places[i - 2 * lag];
        found |= again & lately;
        lately = again | just_before;
        just_before = again;
        last = move;
    }
    return found;
}

// Offers the walks at the lags that have a flag.
static void offer_lags(Search *search, int bank, ByKeyboard most_lags, int lags) {
    int length = search->password.length;
    Moves *moves[LAGS + 1] = {NULL};
    ByKeyboard long_enough[LAGS + 1] = {0}, on_keyboard = {0};
    for (int left = lags; left; left &= left - 1) {
        int lag = lowest_flag(left);
        moves[lag] = TAKE(search->arena, Moves, length);
        find_moves(search->password, bank, lag, moves[lag]);
        find_runs(length, lag, (int16_t)shortest_at(lag), moves[lag], &long_enough[lag]);
        on_keyboard |= long_enough[lag] &= most_lags >= (int16_t)lag;
    }
    for (int i = 0; any(on_keyboard) && i < BANK; i++) {
        for (int left = on_keyboard[i] ? lags : 0; left; left &= left - 1) {
            int lag = lowest_flag(left);
            if (long_enough[lag][i]) offer_lane(search, &(Lane){bank + i, lag, moves[lag]});
        }
    }
}

// It is inlined so that `bank` is a constant, and with it all that the tables say of the bank.
INLINE void match_bank(Search *search, int bank) {
    Text password = search->password;
    ByKeyboard most_lags = {0};
    int longest_lag = 0;
    for (int keyboard = bank; keyboard < min_int(bank + BANK, KEYBOARDS); keyboard++) {
        most_lags[keyboard - bank] = (int16_t)WALKS.keyboards[keyboard].lags;
        longest_lag = max_int(WALKS.keyboards[keyboard].lags, longest_lag);
    }
    ByKeyboard *places = TAKE(search->arena, ByKeyboard, password.length);
    int lags = any(may_walk(password, bank, places) & (most_lags > 0)) ? FLAG(1) : 0;
    for (int lag = 2;
         lag <= min_int(longest_lag, LAGS) && lag + shortest_at(lag) <= password.length; lag++) {
        if (any(may_interleave(places, password.length, lag) & (most_lags >= (int16_t)lag)))
            lags |= FLAG(lag);
    }
    if (lags) offer_lags(search, bank, most_lags, lags);
}

void match_walks(Search *search) {
    _Static_assert(KEYBOARDS <= 2 * BANK, "there are two banks");
    Text password = search->password;
    if (password.length <= SHORTEST_RUN) return;
    match_bank(search, 0);
    // The second bank holds only keypads.
    if (password.length - password.letters > SHORTEST_RUN || !password.is_ascii)
        match_bank(search, BANK);
}
