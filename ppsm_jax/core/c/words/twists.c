#include "words/twists.h"

#define WORDS TABLES.matchers.words

_Static_assert(TWIST_COUNT <= 16, "a part's `detail` has a flag for each twist");

static int flag_if(bool holds, int twist) { return holds ? FLAG(twist) : 0; }

static int twists_in(Tally tally, const PpsmMeaning *meaning) {
    bool switched = (tally.foreign > 0) != (meaning->kind == KIND_FOREIGN);
    return flag_if(tally.capitals, TWIST_CAPITALS) | flag_if(tally.accents, TWIST_ACCENTS) |
           flag_if(tally.lookalikes, TWIST_LOOKALIKES) |
           flag_if(tally.separators, TWIST_SEPARATORS) | flag_if(tally.stretched, TWIST_STRETCHED) |
           flag_if(meaning->shortened, TWIST_MISSING) |
           flag_if(tally.layout || (switched && meaning->kind != KIND_CONTEXT), TWIST_LAYOUT);
}

// What the twists cost by being there at all.
static float flat_cost(int twists) {
    // One character out and another in is a single slip: a substitution or a swap.
    if (twists & FLAG(TWIST_EXTRA)) twists &= ~FLAG(TWIST_MISSING);
    float cost = 0;
    for (int twist = 0; twist < TWIST_COUNT; twist++) {
        cost += twists & FLAG(twist) ? TABLES.twists[twist].cost : 0;
    }
    return cost;
}

static float counted_cost(int twist, int count) {
    return TABLES.twists[twist].each * lower((float)count, TABLES.twists[twist].most);
}

// What the twists cost by the characters that they touch.
static float graded_cost(Tally tally) {
    return counted_cost(TWIST_ACCENTS, tally.accents) +
           counted_cost(TWIST_LOOKALIKES, tally.lookalikes) +
           counted_cost(TWIST_SEPARATORS, tally.separators) +
           counted_cost(TWIST_STRETCHED, tally.stretched);
}

// A capital first, or all capitals, is one choice, and any other capital is a further one.
static float odd_capitals_cost(Tally tally, int opening) {
    int odd = least(tally.capitals - opening, tally.letters - tally.capitals);
    __auto_type costs = &TABLES.twists[TWIST_CAPITALS];
    return lower(costs->each * (float)odd, costs->most * (float)tally.letters);
}

static float rank_cost(Text password, const Candidate *candidate, const PpsmMeaning *meaning,
                       int twists) {
    int start = candidate->start;
    // A passphrase is attacked with words alone, and among those a word comes far sooner.
    bool in_passphrase =
        TABLES.kinds[meaning->kind].passphrase & (start > 1 && password.at[start - 1]->separates);
    // The very commonest passwords are not that much likelier than others as a part.
    bool is_part = (twists != 0) | (candidate->end - start < password.length);
    float floor = is_part && meaning->kind != KIND_CONTEXT ? WORDS.part_floor : 0;
    return higher(meaning->cost - (in_passphrase ? WORDS.passphrase_relief : 0), floor);
}

// What the twists cost. It may find that one of them is none.
static float twisting_cost(Tally tally, int opening, const PpsmMeaning *meaning, int *twists) {
    float cost = graded_cost(tally);
    if (opening < tally.capitals && tally.capitals < tally.letters) {
        // One capital can be the character that a slip put in.
        if (*twists & FLAG(TWIST_EXTRA)) tally.capitals--;
        if (!tally.capitals) *twists &= ~FLAG(TWIST_CAPITALS);
        if (!meaning->styled) cost += odd_capitals_cost(tally, opening);
    }
    int free = meaning->styled ? FLAG(TWIST_CAPITALS) | FLAG(TWIST_ACCENTS) : 0;
    return cost + flat_cost(*twists & ~free);
}

void offer_word(Search *search, const Candidate *candidate, const PpsmMeaning *meaning) {
    const Variant *variant = candidate->variant;
    Tally tally = {.all = variant->tallies[candidate->end].all -
                          variant->tallies[candidate->start].all};
    int twists = candidate->twists | twists_in(tally, meaning);
    int opening = variant->terms[candidate->start]->tally.capitals;
    float cost = twists ? twisting_cost(tally, opening, meaning, &twists) : 0;
    cost += rank_cost(search->password, candidate, meaning, twists);
    offer(search, candidate->start, candidate->end, meaning->kind, cost, twists);
}
