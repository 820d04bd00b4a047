#include "estimate/weakness.h"

enum { GOOD = 2, STRONG = 3 }; // Among the thresholds.

// Its length, with the characters that a walk or repeat starts from.
static int reach_of(const PpsmPart *part) {
    return part->end - part->start + (WEAKNESSES.known[part->kind] ? 0 : part->detail);
}

static int weight_of(const PpsmPart *part) {
    if (part->kind == KIND_AFFIX) return 0;
    int weight = reach_of(part) * (WEAKNESSES.unexplained[part->kind] ? 1 : 2);
    return weight + (part->kind == KIND_CONTEXT ? 4 * PPSM_MAX_LENGTH : 0);
}

bool rests_on_context(const PpsmPart *parts, int count, double guesses) {
    float all = 0, rest = 0;
    bool has_context = false;
    for (int i = 0; i < count; i++) {
        has_context |= parts[i].kind == KIND_CONTEXT;
        all += parts[i].cost;
        if (parts[i].kind != KIND_CONTEXT) rest += parts[i].cost;
    }
    // The parts' costs are shares of the guesses.
    return has_context && guesses * rest <= (double)RATING_THRESHOLDS[STRONG] * all;
}

static bool is_explained(const PpsmPart *parts, int count, const PpsmPart *main) {
    int length = parts[count - 1].end, unexplained = 0;
    for (int i = 0; i < count; i++)
        unexplained += WEAKNESSES.unexplained[parts[i].kind] ? reach_of(&parts[i]) : 0;
    if (4 * unexplained <= length) return true;
    if (count > 1 && parts[count - 1].kind == KIND_AFFIX)
        return true; // The ending is the weakness.
    return !WEAKNESSES.unexplained[main->kind] && 2 * reach_of(main) > length;
}

static bool fits(int number, const PpsmPart *parts, int count, const PpsmPart *main) {
    __auto_type rule = &WEAKNESSES.rules[number];
    int mutations = WEAKNESSES.known[main->kind] ? main->detail : 0;
    if (!rule->main[main->kind] || (rule->whole && count > 1)) return false;
    if (rule->top && (!main->leak || main->leak > rule->top)) return false;
    if ((rule->plain && mutations) || (rule->mutations && !(rule->mutations & mutations)))
        return false;
    int companions = 0, words = 0;
    for (int i = 0; i < count; i++) {
        companions += rule->with[parts[i].kind];
        words += WEAKNESSES.words[parts[i].kind];
    }
    return companions && words >= rule->words;
}

int weakness_of(const PpsmPart *parts, int count, double guesses) {
    if (!count) return NO_WEAKNESS;
    const PpsmPart *main = parts;
    for (int i = 1; i < count; i++) {
        if (weight_of(&parts[i]) >= weight_of(main)) main = &parts[i];
    }
    double enough = RATING_THRESHOLDS[is_explained(parts, count, main) ? STRONG : GOOD];
    if (guesses >= enough && !rests_on_context(parts, count, guesses)) return NO_WEAKNESS;
    int rule = 0; // The last one also takes what no rule names.
    while (rule < NO_WEAKNESS - 1 && !fits(rule, parts, count, main)) rule++;
    return rule;
}
