// A password with something woven through it: a sign, a count, a copy of each character, or a
// stray.
//
// That is taken out, and what is left is searched again, so every other kind and twist is found
// under it. Each part of its parse then stands for its span of the whole.
#include "estimate/parse.h"
#include "text/readings.h"

#define WEAVES TABLES.matchers.weaves

enum { PAID_AFTER = 2, MOST_SLIPS = 2, LATEST_COUNT = 6 };

typedef struct {
    bool *taken_out; // For each character.
    int twist;
    float cost;
} Weave;

// `places` has the place of each of the inner text's characters, and of its end.
static void offer_woven(Search *search, const Weave *weave, const int *places, PpsmPart part) {
    int start = part.start ? places[part.start - 1] + 1 : 0, length = part.end - part.start;
    const int ends[] = {places[part.end - 1] + 1, places[part.end]};
    if (ends[1] - start == length) return; // It was found as it stands.
    // Where few are taken out, their places are as hard to guess as the rest.
    if (part.kind == KIND_RANDOM && ends[1] - start < 2 * length - 1) return;
    int detail = WEAKNESSES.known[part.kind] ? part.detail | FLAG(weave->twist) : 2 * part.detail;
    Label label = {part.kind, part.leak, (uint16_t)detail};
    // The parts that come first pay for the weave.
    float cost = part.cost + (start - part.start < PAID_AFTER ? weave->cost : 0);
    const int starts[] = {start, TABLES.kinds[part.kind].follows ? start : places[part.start]};
    for (int i = 0; i < 4; i++) {
        float join = part.start ? 0 : join_cost(search, starts[i / 2], part.kind);
        offer_joined(search, starts[i / 2], ends[i % 2], label, cost + join);
    }
}

static void unweave(Search *search, const Weave *weave) {
    Text text = search->password;
    size_t used = search->arena->used;
    const Character **at = TAKE(search->arena, const Character *, text.length);
    int *places = TAKE(search->arena, int, text.length + 1), length = 0;
    for (int i = 0; i < text.length; i++) {
        if (weave->taken_out[i] || length == LONGEST_INNER) continue;
        places[length] = i;
        at[length++] = text.at[i];
    }
    places[length] = length == LONGEST_INNER ? places[length - 1] + 1 : text.length;
    Search inner = search_within(search, text_of(at, length));
    Parse parse = parse_password(&inner, NULL, 0);
    PpsmPart *parts = TAKE(search->arena, PpsmPart, length);
    for (int i = 0, count = parts_of(&parse, parts); i < count; i++)
        offer_woven(search, weave, places, parts[i]);
    give_back(search->arena, used);
}

// The sign that parts the password most often.
static bool find_sign(const Search *search, Weave *weave) {
    Text text = search->password;
    const Character *sign = NULL;
    for (int first = 0, most = 1; first < text.length; first++) {
        if (text.at[first]->shape != SYMBOL) continue;
        int count = 1;
        for (int i = first + 2; i < text.length; i++)
            count +=
                text.at[i]->key == text.at[first]->key && text.at[i - 1]->key != text.at[i]->key;
        if (count > most) most = count, sign = text.at[first];
    }
    if (!sign) return false;
    // The same sign may be a letter's look-alike. Then it stands three times in a row.
    for (int i = 0, run = 0; i < text.length; i++) {
        run = text.at[i]->point == sign->point ? run + 1 : 0;
        bool is_own = run % 2 == 0 && i + 1 < text.length && text.at[i + 1]->point == sign->point;
        weave->taken_out[i] = run && !is_own;
    }
    weave->twist = TWIST_SEPARATORS;
    weave->cost = search->costs[COST_SEPARATORS] +
                  (sign->separates ? search->costs[COST_CHOICE]
                                   : sign->size_cost - search->costs[COST_CHOICE]);
    return true;
}

// The width of a number in a count, which after 9 goes on with 10 or with 0. 0 if it is not there.
static int width_of(Text text, int at, int number) {
    if (at >= text.length || number < 0) return 0;
    int digit = digit_of(text.at[at]);
    if (number > 9 && at + 1 < text.length && digit == number / 10 &&
        digit_of(text.at[at + 1]) == number % 10)
        return 2;
    return digit == number % 10;
}

// How many numbers have just one character before them. After a slip, some may have more or fewer.
static int follow_count(Text text, int at, int number, int step, bool *taken_out) {
    static const struct {
        int gap, steps;
    } NEXT[] = {{1, 1}, {2, 1}, {0, 1}, {2, 2}, {3, 2}};
    int count = 1, slips = 0, width = width_of(text, at, number);
    for (int last = at + width; width;) {
        for (int i = 0; taken_out && i < width; i++) taken_out[at + i] = true;
        int from = at + width, next = 0, choices = slips < MOST_SLIPS ? COUNT(NEXT) : 1;
        for (width = 0; !width && next < choices; next++) {
            at = from + NEXT[next].gap;
            width = width_of(text, at, (number + NEXT[next].steps * step + 100) % 100);
        }
        number = (number + NEXT[next - 1].steps * step + 100) % 100;
        if (width && next == 1) count++, last = at + width;
        slips += next > 1;
        // A slip is one only if the count goes on after it.
        for (int i = last; !width && taken_out && i < text.length; i++) taken_out[i] = false;
    }
    return count;
}

// A quick test: the last digit of a number is two or three places after that of the one before.
static bool may_count(Text text, int step) {
    int steps = 0;
    for (int at = 0; at + 2 < text.length; at++) {
        int digit = digit_of(text.at[at]), next = (digit + step + 10) % 10;
        int third = digit_of(text.at[least(at + 3, text.length - 1)]);
        steps += (digit >= 0) & ((digit_of(text.at[at + 2]) == next) | (third == next));
    }
    return steps + 1 >= WEAVES.shortest_count;
}

static bool find_count(const Search *search, Weave *weave) {
    Text text = search->password;
    int most = WEAVES.shortest_count - 1, start = -1, number = 0, step = 0;
    for (int at = 0; at + 2 * most < text.length && at < LATEST_COUNT; at++) {
        int digit = digit_of(text.at[at]), next = digit_of(text.at[at + 1]);
        const int firsts[] = {digit, next < 0 ? digit : 10 * digit + next};
        if (digit >= 0 && !may_count(text, 1) && !may_count(text, -1)) return false;
        for (int way = 0; digit >= 0 && way < 4; way++) {
            int count = follow_count(text, at, firsts[way / 2], way % 2 ? -1 : 1, NULL);
            if (count > most)
                most = count, start = at, number = firsts[way / 2], step = way % 2 ? -1 : 1;
        }
    }
    if (start < 0) return false;
    for (int i = 0; i < text.length; i++) weave->taken_out[i] = false;
    follow_count(text, start, number, step, weave->taken_out);
    weave->twist = TWIST_WOVEN;
    weave->cost = search->costs[COST_RULE] + search->costs[COST_WEAVE];
    return true;
}

// A letter or digit that stands at every other place.
static bool find_filler(const Search *search, Weave *weave) {
    Text text = search->password;
    for (int first = 0; first < 2; first++) {
        const Character *filler = text.at[first];
        int end = first;
        while (end < text.length && text.at[end]->point == filler->point) end += 2;
        if (end - first < 2 * WEAVES.shortest_count || filler->shape == SYMBOL) continue;
        for (int i = 0; i < text.length; i++) weave->taken_out[i] = i < end && i % 2 == first;
        weave->twist = TWIST_WOVEN;
        weave->cost = search->costs[COST_RULE] + filler->size_cost;
        return true;
    }
    return false;
}

// Most characters stand twice in a row, or all stand more often.
static bool find_stretch(const Search *search, Weave *weave) {
    Text text = search->password;
    int times = text.length, doubled = 0, runs = 0;
    for (int end = 1, run = 1; end <= text.length; end++, run++) {
        if (end < text.length && text.at[end]->key == text.at[end - 1]->key) continue;
        if (run > 1) times = least(times, run), doubled += run, runs++;
        run = 0;
    }
    if (runs < 2 || doubled < times * SHORTEST_RUN || 2 * doubled <= text.length) return false;
    for (int i = 0, run = 0; i < text.length; i++) {
        run = i && text.at[i]->key == text.at[i - 1]->key ? run + 1 : 0;
        // A slip may stand between a character and its copy.
        bool is_parted = !run && i > 1 && text.at[i]->key == text.at[i - 2]->key &&
                         !weave->taken_out[i - 2] && !weave->taken_out[i - 1];
        run += is_parted;
        weave->taken_out[i] = run % times;
    }
    weave->twist = TWIST_STRETCHED;
    weave->cost = search->costs[COST_RULE] + (float)log10_of(times - 1);
    return true;
}

// One emoji among other characters, or one other character among digits.
static bool find_stray(const Search *search, Weave *weave) {
    Text text = search->password;
    int count = 0;
    for (int i = 0; i < text.length; i++) {
        const Character *own = text.at[i];
        bool is_emoji = own->shape == SYMBOL && own->stand_in == OTHER;
        bool parts_digits = i && i + 1 < text.length && own->shape != DIGIT &&
                            text.at[i - 1]->shape == DIGIT && text.at[i + 1]->shape == DIGIT;
        count += weave->taken_out[i] = is_emoji || parts_digits;
        if (!weave->taken_out[i]) continue;
        weave->twist = is_emoji ? TWIST_WOVEN : TWIST_EXTRA;
        weave->cost = is_emoji ? search->costs[COST_LONE_EMOJI] + search->costs[COST_PLACE]
                               : search->costs[COST_EXTRA];
    }
    return count == 1;
}

void match_weaves(Search *search) {
    Text text = search->password;
    if (search->depth == DEEPEST || text.length < 5) return;
    Weave weave = {.taken_out = TAKE(search->arena, bool, text.length)};
    if (text.signs > 1 && find_sign(search, &weave)) unweave(search, &weave);
    if (text.digits >= WEAVES.shortest_count && find_count(search, &weave)) unweave(search, &weave);
    if ((text.digits >= SHORTEST_RUN || !text.is_ascii) && find_stray(search, &weave))
        unweave(search, &weave);
    if (search->copies < SHORTEST_RUN) return;
    if (find_filler(search, &weave)) unweave(search, &weave);
    if (find_stretch(search, &weave)) unweave(search, &weave);
}
