// Joins the network's predictions, the matchers, the parse and the calibration into one estimate.
#include "estimate/curve.h"
#include "estimate/parse.h"
#include "estimate/weakness.h"
#include "text/tokens.h"

enum { CONTEXT_LIMIT = 2 * PPSM_MAX_CONTEXT, BYTES_A_PASSWORD = 1 << 20 };

// Where the job has got to.
typedef struct {
    size_t row, position;
    PpsmPart *parts;
} Progress;

size_t ppsm_scratch_size(size_t context_size) {
    size_t characters =
        PPSM_MAX_ACCOUNT + (context_size < CONTEXT_LIMIT ? context_size : CONTEXT_LIMIT);
    return BYTES_A_PASSWORD + characters * CONTEXT_BYTES_A_CHARACTER;
}

static Text read_password(const PpsmMeter *meter, Bytes bytes, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, room_for(bytes, PPSM_MAX_LENGTH));
    int length = decode(&bytes, points, PPSM_MAX_LENGTH);
    return describe(meter->characters, points, bytes.at < bytes.end ? 0 : length, arena);
}

static NetworkCosts network_costs(const Search *search, const PpsmJob *job, size_t position) {
    const float to_surprise = (float)(-1 / LN_10);
    int length = search->password.length;
    NetworkCosts costs = {TAKE(search->arena, float, length + 1), NULL, true};
    if (job->log_next) costs.steps = TAKE(search->arena, float, length + 1);
    float before = 0;
    for (int i = 0; i <= length; i++) {
        costs.prefixes[i] = before + job->log_end[position + i] * to_surprise;
        if (costs.steps) before += costs.steps[i] = job->log_next[position + i] * to_surprise;
    }
    follow_curve(&search->meter->guess_table, costs.prefixes + 1, length);

    // Where the network predicts an unknown character, it still has to be found.
    float finding = 0;
    for (int i = 0; i < length; i++) {
        const Character *character = search->password.at[i];
        if (token_of(search->meter, character->point) == PPSM_UNKNOWN) {
            costs.readable = false;
            finding += character->size_cost;
            if (costs.steps) costs.steps[i] += character->size_cost;
        }
        costs.prefixes[i + 1] += finding;
    }
    return costs;
}

static double guesses_of(const PpsmMeter *meter, float place, double ceiling) {
    follow_curve(&meter->calibration, &place, 1);
    double guesses = higher(place, 0); // What is no number counts as weak.
    return (int)(1000 * (guesses < ceiling ? guesses : ceiling) + 0.5) / 1000.0;
}

// The parse that explains a password leaves less to the network than the one that rates it.
static void explain(const Search *search, const NetworkCosts *network, PpsmEstimate *estimate,
                    Progress *progress) {
    Parse parse = parse_password(search, network, TABLES.parse.unexplained_handicap);
    PpsmPart *parts = TAKE(search->arena, PpsmPart, search->password.length);
    int count = parts_of(&parse, parts);
    estimate->weakness = (uint32_t)weakness_of(parts, count, estimate->guesses);
    estimate->part_count = (uint32_t)count;
    for (int i = 0; progress->parts && i < count; i++) *progress->parts++ = parts[i];
}

static PpsmEstimate estimate_one(Search *search, const PpsmJob *job, Progress *progress) {
    find_matches(search, ALL_MATCHERS);
    NetworkCosts network = network_costs(search, job, progress->position);
    Parse parse = parse_password(search, &network, 0);
    float place = place_of(&parse);
    double ceiling = brute_force_cost(search->password);
    PpsmEstimate estimate = {guesses_of(search->meter, place, ceiling), place, (float)ceiling,
                             NO_WEAKNESS, 0};
    if (job->explain) explain(search, &network, &estimate, progress);
    return estimate;
}

__attribute__((noinline)) static PpsmStatus estimate_all(const PpsmMeter *meter, const PpsmJob *job,
                                                         PpsmEstimate *estimates, PpsmPart *parts,
                                                         Arena *arena) {
    Context contexts[2];
    int shared = 0;
    if (job->context_size) {
        Bytes bytes = {job->context, job->context + job->context_size};
        shared = learn_context(meter->characters, bytes, CONTEXT_LIMIT, contexts, arena);
    }
    size_t used = arena->used;
    for (Progress progress = {.parts = parts}; progress.row < job->passwords.count;
         progress.row++) {
        Search search = {
            .meter = meter, .contexts = contexts, .context_count = shared, .arena = arena};
        search.password = read_password(meter, text_at(&job->passwords, progress.row), arena);
        if ((size_t)search.password.length >= job->positions - progress.position)
            return PPSM_BAD_SIZE;
        if (job->accounts.count) {
            Bytes account = text_at(&job->accounts, progress.row);
            search.context_count += learn_context(meter->characters, account, PPSM_MAX_ACCOUNT,
                                                  &contexts[shared], arena);
        }
        estimates[progress.row] = estimate_one(&search, job, &progress);
        progress.position += (size_t)search.password.length + 1;
        give_back(arena, used);
    }
    return PPSM_OK;
}

PpsmStatus ppsm_estimate(const PpsmMeter *meter, const PpsmJob *job, PpsmEstimate *estimates,
                         PpsmPart *parts, const PpsmBuffer *scratch) {
    if (!are_sound(&job->passwords) || !are_sound(&job->accounts)) return PPSM_BAD_TEXTS;
    if (job->accounts.count && job->accounts.count != job->passwords.count) return PPSM_BAD_TEXTS;
    if (scratch->size < ppsm_scratch_size(job->context_size)) return PPSM_BAD_SIZE;
    Arena arena = open_arena(scratch);
    PpsmStatus status = estimate_all(meter, job, estimates, parts, &arena);
    wipe_arena(&arena);
    return status;
}

__attribute__((noinline)) static PpsmStatus
list_matches(Search *search, Bytes password, int matcher, PpsmPart *matches, size_t *count) {
    search->password = read_password(search->meter, password, search->arena);
    if (*count < (size_t)span_index(0, search->password.length + 1)) return PPSM_BAD_SIZE;
    find_matches(search, matcher);
    *count = 0;
    for (int end = 1; end <= search->password.length; end++) {
        for (int start = 0; start < end; start++) {
            float cost = search->matches.costs[span_index(start, end)];
            if (cost == INFINITE) continue;
            Label label = search->matches.labels[span_index(start, end)];
            cost -= start ? TABLES.kinds[label.kind].join : 0;
            matches[(*count)++] =
                (PpsmPart){(uint16_t)start, (uint16_t)end, label.kind, label.detail, cost};
        }
    }
    return PPSM_OK;
}

PpsmStatus ppsm_match(const PpsmMeter *meter, const PpsmTexts *password, size_t matcher,
                      PpsmPart *matches, size_t *count, const PpsmBuffer *scratch) {
    if (password->count != 1 || !are_sound(password)) return PPSM_BAD_TEXTS;
    if (scratch->size < ppsm_scratch_size(0)) return PPSM_BAD_SIZE;
    Arena arena = open_arena(scratch);
    Search search = {.meter = meter, .arena = &arena};
    PpsmStatus status = list_matches(&search, text_at(password, 0), (int)matcher, matches, count);
    wipe_arena(&arena);
    return status;
}
