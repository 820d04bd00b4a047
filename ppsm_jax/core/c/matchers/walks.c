// Walks over a keyboard, a keypad or an alphabet: straight, winding, skipping or interleaved.
//
// A lane is a board and a lag. A character's move is from the character `lag` before it, so lag 2
// follows two interleaved walks, and lag 4 a stroke of four keys that is typed again further on.
// A move fits if it is one step, or the same as an earlier move. The characters that a walk
// starts from are paid for by the part before it, or where they are few, as so many keys.
//
// A board is tried at so many `lags`, and has a `place` in the order of the attacker's boards.
#include "matchers/matcher.h"

#define WALKS TABLES.matchers.walks

enum { LAGS = 8, LONGEST_SKIP = 10, SCATTERING = 0xFFF, ROUND_ALPHABET = 2 * 26 };
_Static_assert(BANK * sizeof(int16_t) == 2 * sizeof(uint64_t), "`any` reads a bank as two words");

// A number for each board of a bank. Operators work on all at once, and true is -1.
typedef int16_t ByBoard __attribute__((vector_size(BANK * sizeof(int16_t)), aligned(2)));

// A character's move on each of them.
typedef struct {
    ByBoard move;
    ByBoard step;     // Whether it goes to a neighbouring key.
    ByBoard straight; // Whether it is the same as an earlier move.
    ByBoard run;      // How many moves in a row fit, from this one on.
} Moves;

typedef struct {
    int board, lag;
    const Moves *moves;
} Lane;

#define WITHIN(moves, limit) (((moves) <= (limit)) & ((moves) >= -(limit)))

static ByBoard places_of(const Character *one, int bank) {
    ByBoard places;
    __builtin_memcpy(&places, one->places + bank, sizeof(places));
    return places;
}

// A `bank` is the number of its first board.
static void find_moves(Text password, int bank, int lag, Moves *moves) {
    ByBoard longest = (ByBoard){0} + (3 * ROW + LONGEST_SKIP);
    ByBoard wraps = {0};
    if (!bank) longest[ALPHABET] = LONGEST_SKIP;
    if (!bank && lag == 1) wraps[ALPHABET] = -1;
    for (int i = 0; i < lag; i++) moves[i].move = (ByBoard){0} + OFF_BOARD;
    for (int i = lag; i < password.length; i++) {
        ByBoard from = places_of(password.at[i - lag], bank), last = moves[i - 1].move;
        // From off the board, even a move to off the board is too long.
        ByBoard move =
            places_of(password.at[i], bank) - from + ((from == OFF_BOARD) & (2 * OFF_BOARD));
        // The alphabet goes on from z with a.
        move += wraps & (((move == 2 - ROUND_ALPHABET) & ROUND_ALPHABET) -
                         ((move == ROUND_ALPHABET - 2) & ROUND_ALPHABET));
        ByBoard possible = WITHIN(move, longest), sideways = (move == 2) | (move == -2);
        ByBoard again = (move == last) | (move == moves[i - lag].move);
        ByBoard moving = (move != 0) | (last != 0); // Standing still is a repeat.
        moves[i].move = move;
        moves[i].step = possible & (sideways | WITHIN(move - ROW, 2) | WITHIN(move + ROW, 2));
        moves[i].straight = possible & again & moving;
    }
}

// At a longer lag, single steps are too often chance, unless a straight stretch follows.
static void find_runs(int length, int lag, int16_t shortest, Moves *moves, ByBoard *long_enough) {
    ByBoard run = {0}, straight_follows = {0}, found = {0};
    for (int i = length - 1; i >= lag; i--) {
        ByBoard fits =
            moves[i].straight | (lag == 1 ? moves[i].step : moves[i].step & straight_follows);
        moves[i].run = run = (run + 1) & fits;
        straight_follows = moves[i].straight;
        found |= run >= shortest;
    }
    *long_enough = found;
}

static int shortest_at(int lag) {
    return lag == 1 ? SHORTEST_RUN : greatest(WALKS.shortest_interleaved, lag - 1);
}

static void offer_walk(Search *search, int start, int end, const void *of_lane) {
    const Lane *lane = of_lane;
    int length = end - start, turns = 1, shifted = shifted_in(search->password, start, end);
    if (length < shortest_at(lane->lag)) return;
    for (int i = start + 1; i < end; i++) turns += !lane->moves[i].straight[lane->board % BANK];
    // On a rare board, a short walk that also winds is chance.
    if (length == SHORTEST_RUN && turns > 1 && WALKS.boards[lane->board].place > 1) return;
    int shifts = least(shifted, length - shifted) + (shifted > 0);
    // A stroke that is typed again further on may keep its shifts.
    int as_before = 0;
    for (int i = start; i < end; i++)
        as_before += shifted_in(search->password, i, i + 1) !=
                     shifted_in(search->password, i - lane->lag, i - lane->lag + 1);
    shifts = least(shifts, as_before);
    int strokes = (length + lane->lag - 1) / lane->lag;
    float cost = (float)log10_of(WALKS.boards[lane->board].place * lane->lag * strokes);
    cost += search->costs[COST_WALK] + search->costs[COST_TURN] * (float)turns;
    cost += shift_cost(search, shifts) + luck_cost(search, length + lane->lag - 1, COST_SHORT_WALK);
    int kind = lane->board == ALPHABET ? KIND_SEQUENCE : KIND_WALK, from = start - lane->lag;
    // A short stroke that is typed again further on, as in `xsw2cde3`, was no chance after all.
    if (lane->lag > SHORTEST_RUN && length >= lane->lag)
        cost -= luck_cost(search, lane->lag, COST_SHORT_WALK);
    offer(search, start, end, kind, cost, lane->lag);
    if (lane->lag > 2) return;
    cost += search->costs[COST_KEY] * (float)lane->lag +
            shift_cost(search, shifted_in(search->password, from, start));
    offer(search, from, end, kind, cost + join_cost(search, from, KIND_RANDOM), 0);
}

static void offer_lane(Search *search, const Lane *lane) {
    for (int start = lane->lag; start < search->password.length; start++) {
        int end = start + lane->moves[start].run[lane->board % BANK];
        if (end - start >= SHORTEST_RUN) offer_trimmed(search, start, end, offer_walk, lane);
        start = end;
    }
}

static bool any(ByBoard flags) {
    uint64_t halves[2];
    __builtin_memcpy(halves, &flags, sizeof(halves));
    return halves[0] | halves[1];
}

// Gives what is off a board a far place that differs along the password, so that it seldom seems
// to make the same move twice. Returns how many characters are on each board.
static ByBoard scatter(Text password, int bank, ByBoard *places) {
    ByBoard count = {0}, far = {0};
    for (int i = 0; i < password.length; i++) {
        ByBoard own = places_of(password.at[i], bank), is_off = own == OFF_BOARD;
        far = (far * 5 + 331) & SCATTERING;
        places[i] = own + (is_off & far);
        count += 1 + is_off;
    }
    return count;
}

// A quick test that spares most lags the rest: a run there ends in a straight move, with another
// at most two before it.
static ByBoard may_run(const ByBoard *places, int length, int lag) {
    ByBoard last = places[lag] - places[0], just_before = {0}, lately = {0}, found = {0};
    for (int i = lag + 1; i < length; i++) {
        ByBoard move = places[i] - places[i - lag], again = move == last;
        if (i >= 2 * lag) again |= move == places[i - lag] - places[i - 2 * lag];
        found |= again & lately;
        lately = again | just_before;
        just_before = again;
        last = move;
    }
    return found;
}

static void match_bank(Search *search, int bank) {
    int length = search->password.length, after = least(bank + BANK, BOARDS);
    ByBoard *places = TAKE(search->arena, ByBoard, length), lags = {0};
    for (int board = bank; board < after; board++)
        lags[board - bank] = (int16_t)WALKS.boards[board].lags;
    lags &= scatter(search->password, bank, places) > SHORTEST_RUN;
    Moves *moves[LAGS];
    ByBoard long_enough[LAGS] = {0}, on_board = {0};
    for (int16_t lag = 1; lag <= LAGS && any(lags >= lag) && lag + shortest_at(lag) <= length;
         lag++) {
        if (lag > 1 && !any(may_run(places, length, lag) & (lags >= lag))) continue;
        moves[lag - 1] = TAKE(search->arena, Moves, length);
        find_moves(search->password, bank, lag, moves[lag - 1]);
        find_runs(length, lag, (int16_t)shortest_at(lag), moves[lag - 1], &long_enough[lag - 1]);
        on_board |= long_enough[lag - 1] &= lags >= lag;
    }
    for (int board = bank; any(on_board) && board < after; board++) {
        for (int lag = 1; on_board[board - bank] && lag <= LAGS; lag++) {
            if (long_enough[lag - 1][board - bank])
                offer_lane(search, &(Lane){board, lag, moves[lag - 1]});
        }
    }
}

void match_walks(Search *search) {
    if (search->password.length <= SHORTEST_RUN) return;
    for (int bank = 0; bank < BOARDS; bank += BANK) match_bank(search, bank);
}
