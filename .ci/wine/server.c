// Makes Wine look like a large server, with two groups of 48 processors. A copy of the program is made to import
// these calls from here instead of from kernel32.dll. Each move of a thread is written to standard error.
#define GetActiveProcessorGroupCount DeclaredGroupCount
#define GetActiveProcessorCount DeclaredCount
#define SetThreadGroupAffinity DeclaredAffinity
#include <windows.h>
#undef GetActiveProcessorGroupCount
#undef GetActiveProcessorCount
#undef SetThreadGroupAffinity
#include <stdio.h>

WORD WINAPI GetActiveProcessorGroupCount(void) { return 2; }

DWORD WINAPI GetActiveProcessorCount(WORD group) { return group < 2 ? 48 : 0; }

BOOL WINAPI SetThreadGroupAffinity(HANDLE thread, const GROUP_AFFINITY *affinity, GROUP_AFFINITY *before) {
  char line[64];
  DWORD written, length = sprintf(line, "moved to group %d, mask %llx\n", affinity->Group, affinity->Mask);
  return WriteFile(GetStdHandle(STD_ERROR_HANDLE), line, length, &written, NULL);
}
