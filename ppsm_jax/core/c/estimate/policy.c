#include "estimate/policy.h"

#include "estimate/curve.h"
#include "estimate/names.h"

// Armenian is the last of the early scripts with case. Later ones are mostly forms of Latin.
static bool has_case(uint32_t point) {
    return point < 0x590 || (point >= 0x1D00 && point < 0x2D30) ||
           (point >= 0xFF00 && point < 0xFF60);
}

// Windows' five classes: uppercase, lowercase, digits, ASCII's symbols, and letters without case.
// A space or an emoji is in none, so `lantern otter 71` has two.
static unsigned classes_in(Text text) {
    unsigned classes = 0;
    for (int i = 0; i < text.length; i++) {
        const Character *own = text.at[i];
        if (own->char_class == UPPERCASE) {
            classes |= FLAG(PPSM_UPPERCASE);
        } else if (own->char_class == LOWERCASE) {
            classes |= FLAG(has_case(own->point) ? PPSM_LOWERCASE : PPSM_CASELESS);
        } else if (own->point > ' ' && own->point <= '~') {
            classes |= FLAG(own->char_class == DIGIT ? PPSM_DIGIT : PPSM_SYMBOL);
        }
    }
    return classes;
}

PpsmFacts facts_from_text(Unicode unicode, Text typed, const PpsmJob *job, size_t row,
                          Bytes context) {
    Bytes password = text_at(&job->passwords, row);
    bool is_too_long = !typed.length && password.at < password.end;
    unsigned classes = classes_in(typed);
    PpsmFacts facts = {.length = (uint16_t)(is_too_long ? PPSM_MAX_LENGTH + 1 : typed.length),
                       .classes = (uint8_t)__builtin_popcount(classes),
                       .class_set = (uint8_t)classes};
    if (has_undecoded_byte(password)) facts.found |= PPSM_FOUND_NOT_TEXT;
    if (holds_a_name(unicode, typed, context)) facts.found |= PPSM_FOUND_NAME;
    if (!job->accounts.count) return facts;
    Bytes account = text_at(&job->accounts, row);
    if (holds_an_account(unicode, typed, account)) facts.found |= PPSM_FOUND_ACCOUNT;
    // An account that cannot be read is context that is lost, so the rating could be too high.
    if (has_undecoded_byte(account)) facts.found |= PPSM_FOUND_NOT_TEXT;
    return facts;
}

double guesses_under(const PpsmPolicy *policy, PpsmFacts facts, double guesses) {
    if (facts.length < policy->min_length || facts.classes < policy->min_classes) return guesses;
    float rank = (float)guesses;
    follow_curve(&policy->guess_curve, &rank, 1);
    return rank < guesses ? rounded(max_float(rank, 0)) : guesses;
}

// Counts fall with the rank by Zipf's law, and a count of 1 may be the list's last line.
double ppsm_guesses_in_breaches(int64_t count) {
    if (count <= 0) return INFINITE;
    const double lines = 2e9, zipf_exponent = 0.8;
    double rank = log10_of(lines) - log10_of((double)count) / zipf_exponent;
    return rank > 0 ? rounded(rank) : 0;
}

static uint16_t violations_of(const PpsmPolicy *policy, PpsmFacts facts) {
    int found = facts.found;
    bool has_score = facts.length <= PPSM_MAX_LENGTH, is_breached = found & PPSM_FOUND_BREACHED;
    double guesses = guesses_under(policy, facts, rounded(facts.guesses));
    double enough = policy->min_rating ? RATING_THRESHOLDS[policy->min_rating - 1] : 0;
    const bool is_broken[VIOLATION_COUNT] = {
        [VIOLATION_TOO_SHORT] =
            facts.length<policy->min_length, [VIOLATION_TOO_LONG] = facts.length> policy
                ->max_length,
        [VIOLATION_TOO_FEW_CLASSES] = has_score && facts.classes < policy->min_classes,
        [VIOLATION_HOLDS_NAME] =
            policy->refuse_names && found & (PPSM_FOUND_NAME | PPSM_FOUND_ACCOUNT),
        [VIOLATION_BANNED] = policy->banned_count && found & PPSM_FOUND_BANNED,
        [VIOLATION_BREACHED] = is_breached,
        [VIOLATION_LEAKED] = policy->refuse_leaked && found & PPSM_FOUND_LEAKED && !is_breached,
        [VIOLATION_CONTEXT] = policy->refuse_context && found & PPSM_FOUND_CONTEXT,
        [VIOLATION_TOO_WEAK] = has_score && guesses < enough,
        [VIOLATION_UNCHECKED] = found & PPSM_FOUND_UNCHECKED,
        [VIOLATION_NOT_TEXT] = found & PPSM_FOUND_NOT_TEXT,
    };
    uint16_t flags = 0;
    for (int number = 0; number < VIOLATION_COUNT; number++) {
        if (is_broken[number]) flags |= FLAG(number);
    }
    return flags;
}

PpsmStatus ppsm_find_violations(const PpsmPolicy *policy, const PpsmFacts *facts, size_t count,
                                uint16_t *violations) {
    if (policy->min_rating > COUNT(RATING_THRESHOLDS)) return PPSM_BAD_SIZE;
    for (size_t row = 0; row < count; row++) violations[row] = violations_of(policy, facts[row]);
    return PPSM_OK;
}
