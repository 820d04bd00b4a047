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

enum { LAGS = 8, LONGEST_SKIP = 10, SCATTERING = 0xFFF, ROUND_ALPHABET = 2 * 26 };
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

#define WITHIN(moves, limit) (((moves) <= (limit)) & ((moves) >= -(limit)))

static ByKeyboard places_of(const Character *one, int bank) {
    ByKeyboard places;
    __builtin_memcpy(&places, one->places + bank, sizeof(places));
    return places;
}

// A bank is BANK keyboards, from the one numbered `bank` on.
static void find_moves(Text password, int bank, int lag, Moves *moves) {
    ByKeyboard longest = (ByKeyboard){0} + (3 * ROW + LONGEST_SKIP);
    ByKeyboard wraps = {0};
    if (!bank) longest[ALPHABET] = LONGEST_SKIP;
    if (!bank && lag == 1) wraps[ALPHABET] = -1;
    for (int i = 0; i < lag; i++) moves[i].move = (ByKeyboard){0} + OFF_KEYBOARD;
    for (int i = lag; i < password.length; i++) {
        ByKeyboard from = places_of(password.at[i - lag], bank), last = moves[i - 1].move;
        // From off the keyboard, even a move to off the keyboard is too long.
        ByKeyboard move =
            places_of(password.at[i], bank) - from + ((from == OFF_KEYBOARD) & (2 * OFF_KEYBOARD));
        // The alphabet goes on from z with a.
        move += wraps & (((move == 2 - ROUND_ALPHABET) & ROUND_ALPHABET) -
                         ((move == ROUND_ALPHABET - 2) & ROUND_ALPHABET));
        ByKeyboard possible = WITHIN(move, longest), sideways = (move == 2) | (move == -2);
        ByKeyboard again = (move == last) | (move == moves[i - lag].move);
        ByKeyboard moving = (move != 0) | (last != 0); // Standing still is left to repeats.c.
        moves[i].move = move;
        moves[i].step = possible & (sideways | WITHIN(move - ROW, 2) | WITHIN(move + ROW, 2));
        moves[i].straight = possible & again & moving;
    }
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
    for (int i = start; i < end; i++)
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

// Gives what is off a keyboard a far place that differs along the password, so that it seldom seems
// to make the same move twice. Returns how many characters are on each keyboard.
static ByKeyboard scatter(Text password, int bank, ByKeyboard *places) {
    ByKeyboard count = {0}, far = {0};
    for (int i = 0; i < password.length; i++) {
        ByKeyboard own = places_of(password.at[i], bank), is_off = own == OFF_KEYBOARD;
        far = (far * 5 + 331) & SCATTERING;
        places[i] = own + (is_off & far);
        count += 1 + is_off;
    }
    return count;
}

// A quick test that spares most lags the rest: a run there ends in a straight move, with another
// at most two before it.
static ByKeyboard may_run(const ByKeyboard *places, int length, int lag) {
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

static void match_bank(Search *search, int bank) {
    int length = search->password.length, after = min_int(bank + BANK, KEYBOARDS);
    ByKeyboard *places = TAKE(search->arena, ByKeyboard, length), lags = {0};
    for (int keyboard = bank; keyboard < after; keyboard++)
        lags[keyboard - bank] = (int16_t)WALKS.keyboards[keyboard].lags;
    lags &= scatter(search->password, bank, places) > SHORTEST_RUN;
    Moves *moves[LAGS];
    ByKeyboard long_enough[LAGS] = {0}, on_keyboard = {0};
    for (int16_t lag = 1; lag <= LAGS && any(lags >= lag) && lag + shortest_at(lag) <= length;
         lag++) {
        if (lag > 1 && !any(may_run(places, length, lag) & (lags >= lag))) continue;
        moves[lag - 1] = TAKE(search->arena, Moves, length);
        find_moves(search->password, bank, lag, moves[lag - 1]);
        find_runs(length, lag, (int16_t)shortest_at(lag), moves[lag - 1], &long_enough[lag - 1]);
        on_keyboard |= long_enough[lag - 1] &= lags >= lag;
    }
    for (int keyboard = bank; any(on_keyboard) && keyboard < after; keyboard++) {
        for (int lag = 1; on_keyboard[keyboard - bank] && lag <= LAGS; lag++) {
            if (long_enough[lag - 1][keyboard - bank])
                offer_lane(search, &(Lane){keyboard, lag, moves[lag - 1]});
        }
    }
}

void match_walks(Search *search) {
    if (search->password.length <= SHORTEST_RUN) return;
    for (int bank = 0; bank < KEYBOARDS; bank += BANK) match_bank(search, bank);
}
