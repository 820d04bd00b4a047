// The entry points for estimates. They check a job, and cut it into groups for rating.c.
#include "estimate/order.h"
#include "estimate/rating.h"
#include "estimate/shown_parts.h"
#include "matchers/matcher.h"

size_t ppsm_scratch_size(size_t context_size, size_t banned_count) {
    size_t in_window = context_size < LONGEST_WINDOW ? context_size : LONGEST_WINDOW;
    size_t for_context = (PPSM_MAX_ACCOUNT + in_window) * CONTEXT_BYTES_A_CHARACTER;
    size_t for_banned = slots_for(banned_count) * sizeof(uint64_t);
    return ORDER_BYTES + group_scratch_size() + for_context + for_banned;
}

// The rows are not taken in the order in which they lie in memory, so the CPU cannot foresee
// these reads.
static void prefetch_row(const Work *work, Row row, size_t length) {
    const PpsmJob *job = work->job;
    __builtin_prefetch(job->passwords.starts + row.row);
    __builtin_prefetch(job->passwords.ends + row.row);
    __builtin_prefetch(work->estimates + row.row);
    if (job->breaches) __builtin_prefetch(job->breaches + row.row);
    if (job->policy) __builtin_prefetch(job->facts + row.row);
    if (job->accounts.count) {
        __builtin_prefetch(job->accounts.starts + row.row);
        __builtin_prefetch(job->accounts.ends + row.row);
    }
    const float *logs[] = {job->log_end, job->log_next ? job->log_next : job->log_end};
    for (int i = 0; i < COUNT(logs); i++) {
        __builtin_prefetch(logs[i] + row.position);
        __builtin_prefetch(logs[i] + row.position + length);
    }
}

static void prefetch_text(const PpsmTexts *texts, size_t row) {
    if (!texts->count) return;
    Bytes bytes = text_at(texts, row);
    __builtin_prefetch(bytes.at);
    __builtin_prefetch(bytes.end);
}

static int account_size(const PpsmJob *job, size_t row) {
    return job->accounts.count ? room_for(text_at(&job->accounts, row), PPSM_MAX_ACCOUNT) : 0;
}

// The `number`th row in an order whose stretch of passwords starts at `first`.
static Row row_in(Order order, int number, Row first) {
    int row = order.rows[number];
    return (Row){first.row + (size_t)row, first.position + order.positions[row]};
}

static int length_in(Order order, int number) {
    int row = order.rows[number];
    return (int)(order.positions[row + 1] - order.positions[row]) - 1;
}

static void rate_in_order(const Work *work, Order order, Row first) {
    Row group[MOST_IN_GROUP];
    int count = 0, characters = 0, of_accounts = 0;
    for (int i = 0; i < order.count; i++) {
        // Each of these reads needs what the one before it fetched, a group earlier.
        int later = min_int(i + MOST_IN_GROUP, order.count - 1);
        int much_later = min_int(later + MOST_IN_GROUP, order.count - 1);
        __builtin_prefetch(order.positions + order.rows[much_later]);
        prefetch_row(work, row_in(order, later, first), (size_t)length_in(order, later));
        Row row = row_in(order, i, first);
        prefetch_text(&work->job->passwords, row.row);
        prefetch_text(&work->job->accounts, row.row);
        int length = length_in(order, i), account = account_size(work->job, row.row);
        if (count == MOST_IN_GROUP || characters + length > PPSM_MAX_LENGTH ||
            of_accounts + account > PPSM_MAX_ACCOUNT) {
            rate_group(work, group, count);
            count = characters = of_accounts = 0;
        }
        characters += length;
        of_accounts += account;
        group[count++] = row;
    }
    rate_group(work, group, count);
}

// Rates the rows once for each window of the context. Nearly always there is just one.
static void rate_with_context(Work work, Order order, Row first) {
    const PpsmJob *job = work.job;
    Attacker *attacker = &work.search.attacker;
    Arena *arena = work.search.arena;
    Context *context = TAKE(arena, Context, 1);
    attacker->contexts = context;
    size_t used = arena->used;
    Bytes rest = {job->context,
                  job->context_size ? job->context + job->context_size : job->context};
    do {
        work.context = next_window(&rest);
        attacker->context_count = work.context.at < work.context.end &&
                                  learn_context(attacker->meter->characters, work.search.costs,
                                                work.context, LONGEST_WINDOW, context, arena);
        rate_in_order(&work, order, first);
        give_back(arena, used);
        work.is_later_pass = true;
    } while (rest.at < rest.end);
}

// Moves each row's parts up behind those of the row before. Returns where the next row's go.
static PpsmPart *close_gaps(const Work *work, Order order, Row first, PpsmPart *next) {
    for (int i = 0; i < order.count; i++) {
        const PpsmPart *own = work->parts + first.position + order.positions[i];
        uint32_t count = work->estimates[first.row + (size_t)i].part_count;
        for (uint32_t part = 0; part < count; part++) *next++ = own[part];
    }
    return next;
}

static PpsmStatus estimate_all(Arena *arena, void *of_work) {
    Work work = *(Work *)of_work;
    const PpsmJob *job = work.job;
    work.search.arena = arena;
    Banned banned;
    if (job->policy && job->policy->banned_count) {
        banned = ban(job->policy->banned, job->policy->banned_count, arena);
        work.search.attacker.banned = &banned;
    }
    const PpsmCharacters *characters = work.search.attacker.meter->characters;
    PpsmPart *next_part = work.parts;
    size_t used = arena->used;
    for (Row first = {0, 0}; first.row < job->passwords.count;) {
        Order order = order_by_shape(characters, &job->passwords, first.row, arena);
        size_t positions = order.positions[order.count];
        if (positions > job->positions - first.position) return PPSM_BAD_SIZE;
        rate_with_context(work, order, first);
        if (work.parts) next_part = close_gaps(&work, order, first, next_part);
        first = (Row){first.row + (size_t)order.count, first.position + positions};
        give_back(arena, used);
    }
    return PPSM_OK;
}

PpsmStatus ppsm_estimate(const PpsmMeter *meter, const PpsmJob *job, PpsmEstimate *estimates,
                         PpsmPart *parts, const PpsmBuffer *scratch) {
    if (!are_sound(&job->passwords) || !are_sound(&job->accounts)) return PPSM_BAD_TEXTS;
    if (job->accounts.count && job->accounts.count != job->passwords.count) return PPSM_BAD_TEXTS;
    if (job->policy && job->policy->banned_count > MOST_BANNED_KEYS) return PPSM_BAD_SIZE;
    Work work = {job, open_search(meter, NULL), .estimates = estimates, .parts = parts};
    return run_and_wipe(scratch, estimate_all, &work);
}

typedef struct {
    const PpsmMeter *meter;
    Bytes password;
    size_t matcher;
    PpsmPart *matches;
    size_t *count;
} MatchCall;

static PpsmStatus list_matches(Arena *arena, void *of_call) {
    const MatchCall *call = of_call;
    Search search = open_search(call->meter, arena);
    Text typed = read_password(call->meter, call->password, arena);
    Graphemes graphemes = join_emoji(typed, search.costs, arena);
    search.password = graphemes.text;
    if (*call->count < (size_t)span_index(0, search.password.length + 1)) return PPSM_BAD_SIZE;
    if (call->matcher < MATCHER_COUNT) {
        find_matches_of(&search, (int)call->matcher);
    } else {
        find_all_matches(&(Search *){&search}, 1);
    }
    size_t count = 0;
    for (int end = 1; end <= search.password.length; end++) {
        for (int start = 0; start < end; start++) {
            float cost = offered_cost(&search, start, end);
            if (cost == INFINITE) continue;
            Label label = search.matches.labels[span_index(start, end)];
            call->matches[count++] = by_code_point(part_of(start, end, label, cost), graphemes);
        }
    }
    *call->count = count;
    return PPSM_OK;
}

PpsmStatus ppsm_match(const PpsmMeter *meter, const PpsmTexts *password, size_t matcher,
                      PpsmPart *matches, size_t *count, const PpsmBuffer *scratch) {
    if (password->count != 1 || !are_sound(password)) return PPSM_BAD_TEXTS;
    MatchCall call = {meter, text_at(password, 0), matcher, matches, count};
    return run_and_wipe(scratch, list_matches, &call);
}
