/* usage: workloads NAME COUNT. Each workload stresses one part of the system, checks itself, and prints "done". */
#include <windows.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) ((condition) ? (void)0 : (printf("line %d failed\n", __LINE__), exit(1)))
/* Repeats, so that start-up is a small part of even the smaller run. */
enum { ROUNDS = 5, BARE_EXIT_CODE = 42 };

static void hello(int count) {}

static void loop(int count) {
    while (count--) __asm__ volatile("");
}

static void api(int count) {
    UINT page = GetACP();
    while (count--) REQUIRE(GetACP() == page);
}

__declspec(dllexport) volatile int tally;

static void writes(int count) {
    while (tally < count) tally++;
}

static HANDLE spawn(const char *command) {
    char line[MAX_PATH];
    STARTUPINFOA startup = {sizeof startup};
    PROCESS_INFORMATION child;
    REQUIRE(CreateProcessA(NULL, strcpy(line, command), NULL, NULL, FALSE, 0, NULL, NULL, &startup, &child));
    CloseHandle(child.hThread);
    return child.hProcess;
}

static void finish(HANDLE object, BOOL(WINAPI *get_exit_code)(HANDLE, DWORD *), DWORD expected) {
    DWORD code;
    REQUIRE(WaitForSingleObject(object, INFINITE) == WAIT_OBJECT_0 && get_exit_code(object, &code) && code == expected);
    CloseHandle(object);
}

static void children(int count) {
    while (count--) finish(spawn("bare.exe"), GetExitCodeProcess, BARE_EXIT_CODE);
}

static HANDLE arrived, released;

static DWORD WINAPI gather(void *unused) { return SignalObjectAndWait(arrived, released, INFINITE, FALSE); }
static void member(int count) { ExitProcess(gather(NULL)); }
static HANDLE new_process(void) { return spawn("workloads.exe member 0"); }
static HANDLE new_thread(void) { return CreateThread(NULL, 1 << 16, gather, NULL, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL); }

/* All `count` members are alive at once. */
static void crowd(int count, HANDLE (*create)(void), BOOL(WINAPI *get_exit_code)(HANDLE, DWORD *)) {
    HANDLE *members = calloc(count, sizeof *members);
    for (int round = 0; round < ROUNDS; round++) {
        ResetEvent(released);
        for (int i = 0; i < count; i++) REQUIRE(members[i] = create());
        for (int i = 0; i < count; i++) WaitForSingleObject(arrived, INFINITE);
        SetEvent(released);
        for (int i = 0; i < count; i++) finish(members[i], get_exit_code, 0);
    }
}

static void threads(int count) { crowd(count, new_thread, GetExitCodeThread); }
static void processes(int count) { crowd(count, new_process, GetExitCodeProcess); }

/* Blocks of mixed sizes; each round replaces a scattered half of them. */
static void heap(int count) {
    int **blocks = calloc(count, sizeof *blocks);
    unsigned random = 1;
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < count; i++) {
            random = random * 1664525 + 1013904223;
            if (blocks[i] && random >> 31) continue;
            if (blocks[i]) REQUIRE(*blocks[i] == i && HeapFree(GetProcessHeap(), 0, blocks[i]));
            REQUIRE(blocks[i] = HeapAlloc(GetProcessHeap(), 0, 8 + (random >> 16 & 127)));
            *blocks[i] = i;
        }
}

/* Distinct functions, each called until it is hot. */
static void code(int count) {
    /* xor eax, eax; mov ecx, 120; again: add eax, N; dec ecx; jnz again; ret */
    static const BYTE model[16] = {0x31, 0xc0, 0xb9, 120, 0, 0, 0, 0x05, 0, 0, 0, 0, 0x49, 0x75, 0xf8, 0xc3};
    BYTE(*functions)[16] = VirtualAlloc(NULL, count * sizeof model, MEM_COMMIT, PAGE_EXECUTE_READWRITE);
    REQUIRE(functions);
    for (int i = 0; i < count; i++) memcpy((BYTE *)memcpy(functions[i], model, sizeof model) + 8, &i, sizeof i);
    for (int round = 0; round < 100 * ROUNDS; round++)
        for (int i = 0; i < count; i++) REQUIRE(((int (*)(void))functions[i])() == 120 * i);
}

static void variables(int count) {
    char name[20], value[2];
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < count; i++) {
            sprintf(name, "V%07d", i);
            REQUIRE(SetEnvironmentVariableA(name, "x") && GetEnvironmentVariableA(name, value, sizeof value) == 1);
        }
}

static void pages(int count) {
    MEMORY_BASIC_INFORMATION page;
    char *region = VirtualAlloc(NULL, count * 0x1000, MEM_RESERVE, PAGE_READWRITE);
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < count; i++)
            REQUIRE(VirtualQuery(region + i * 0x1000, &page, sizeof page) && page.RegionSize == (count - i) * 0x1000);
}

static void names(int count) {
    char folder[MAX_PATH], name[MAX_PATH];
    GetTempPathA(sizeof folder, folder);
    while (count--) REQUIRE(GetTempFileNameA(folder, "tmp", 0, name));
}

static void keys(int count) {
    char name[20];
    HKEY parent, key;
    REQUIRE(!RegCreateKeyA(HKEY_CURRENT_USER, "Software\\Keys", &parent));
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < count; i++) {
            sprintf(name, "K%d", i);
            REQUIRE(!RegCreateKeyA(parent, name, &key) && !RegCloseKey(key));
        }
        for (int i = 0; i < count; i++) REQUIRE(!RegEnumKeyA(parent, 0, name, sizeof name) && !RegDeleteKeyA(parent, name));
    }
}

static const struct { const char *name; void (*run)(int); } workloads[] = {
    {"hello", hello},     {"loop", loop},           {"api", api},   {"children", children}, {"member", member},
    {"threads", threads}, {"processes", processes}, {"heap", heap}, {"code", code},         {"variables", variables},
    {"pages", pages},     {"names", names},         {"keys", keys}, {"writes", writes},
};

int main(int argc, char **argv) {
    arrived = CreateSemaphoreA(NULL, 0, MAXLONG, "arrived");
    released = CreateEventA(NULL, TRUE, FALSE, "released");
    for (size_t i = 0; argc == 3 && i < sizeof workloads / sizeof *workloads; i++)
        if (!strcmp(argv[1], workloads[i].name)) {
            workloads[i].run(atoi(argv[2]));
            return puts("done") < 0;
        }
    fputs("usage: workloads NAME COUNT\n", stderr);
    return 2;
}
