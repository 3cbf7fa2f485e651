/* Runs cases of long mode on the host's own CPU, each until it faults or comes to an int3.
 * Reads them from standard input and writes each back, changed by its code, to standard output.
 * usage: long-runner ENTRY GS_BASE ARENA... */
#define _GNU_SOURCE
#include <asm/prctl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

enum { PAGE = 4096, PAGE_FAULT = 14, RESUME_FLAG = 0x10000 };

static struct {
    uint8_t fxsave[512];
    uint64_t registers[16], rip, flags, vector, address;
    uint8_t code[1376];
    uint8_t memory[2 * PAGE];
} current __attribute__((used, aligned(16)));

static uint8_t *entry __attribute__((used));
static sigjmp_buf finished;
static char signal_stack[1 << 16];

static void on_signal(int signal, siginfo_t *info, void *context) {
    static const int order[] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
                                REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};
    mcontext_t *state = &((ucontext_t *)context)->uc_mcontext;
    for (int i = 0; i < 16; i++) current.registers[i] = state->gregs[order[i]];
    current.rip = state->gregs[REG_RIP];
    current.flags = state->gregs[REG_EFL] & ~RESUME_FLAG;
    current.vector = state->gregs[REG_TRAPNO];
    current.address = current.vector == PAGE_FAULT ? state->gregs[REG_CR2] : 0;
    memcpy(current.fxsave, state->fpregs, sizeof current.fxsave);
    siglongjmp(finished, 1);
}

void run(void);
__asm__("run: fxrstor64 current(%rip); push current+648(%rip); popf; offset = 512\n"
        ".irp name, rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15\n"
        "mov current+offset(%rip), %\\name; offset = offset + 8\n"
        ".endr\n"
        "jmp *entry(%rip)\n");

static uint8_t *map(uint64_t address, size_t size, int rights, int file) {
    int flags = MAP_FIXED_NOREPLACE | (file < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED);
    if (mmap((void *)address, size, rights, flags, file, 0) != (void *)address) perror("mmap"), exit(1);
    return (uint8_t *)address;
}

int main(int argc, char **argv) {
    int code_file = memfd_create("code", 0), data_file = memfd_create("data", 0);
    if (ftruncate(code_file, PAGE) || ftruncate(data_file, 2 * PAGE)) return perror("ftruncate"), 1;
    entry = (uint8_t *)atoll(argv[1]);
    map((uint64_t)entry & -PAGE, PAGE, PROT_READ | PROT_EXEC, code_file);
    uint8_t *code = memset(mmap(0, PAGE, PROT_WRITE, MAP_SHARED, code_file, 0), 0xcc, PAGE), *memory = 0;
    syscall(SYS_arch_prctl, ARCH_SET_GS, atoll(argv[2]));
    for (int i = 3; i < argc; i++) {
        memory = map(atoll(argv[i]), 2 * PAGE, PROT_READ | PROT_WRITE, data_file);
        map(atoll(argv[i]) + 2 * PAGE, PAGE, PROT_READ, -1);
    }
    sigaltstack(&(stack_t){.ss_sp = signal_stack, .ss_size = sizeof signal_stack}, 0);
    struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    const int signals[] = {SIGFPE, SIGSEGV, SIGBUS, SIGILL, SIGTRAP};
    for (int i = 0; i < 5; i++) sigaction(signals[i], &action, 0);

    while (fread(&current, sizeof current, 1, stdin) == 1) {
        memcpy(code + (uint64_t)entry % PAGE, current.code, sizeof current.code);
        memcpy(memory, current.memory, sizeof current.memory);
        if (!sigsetjmp(finished, 0)) run();
        memcpy(current.memory, memory, sizeof current.memory);
        fwrite(&current, sizeof current, 1, stdout);
    }
    return 0;
}
