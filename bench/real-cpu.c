/* Exits with 0 unless QEMU's translator is running it, which CPUID's hypervisor leaf gives away. */
#include <cpuid.h>
#include <string.h>

int main(void) {
    unsigned leaves, name[3];
    __cpuid(0x40000000, leaves, name[0], name[1], name[2]);
    return memcmp(name, "TCGTCGTCGTCG", sizeof name) == 0;
}
