// close.exe COMMAND FILE starts a command and, once the file exists, treats it as Windows does when a console
// is closed. Wine has no such event. It exits with the command's code.
#include <windows.h>

int main(int count, char **arguments) {
    STARTUPINFOA startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    if (count != 3 || !CreateProcessA(NULL, arguments[1], NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child))
        return 1;
    while (GetFileAttributesA(arguments[2]) == INVALID_FILE_ATTRIBUTES)
        if (WaitForSingleObject(child.hProcess, 20) != WAIT_TIMEOUT)
            return 1;

    // The handlers run on a new thread. The process is ended when they return, or after five seconds.
    void *handlers = GetProcAddress(GetModuleHandleA("kernelbase.dll"), "CtrlRoutine");
    HANDLE thread = CreateRemoteThread(child.hProcess, NULL, 0, handlers, (void *)CTRL_CLOSE_EVENT, 0, NULL);
    WaitForSingleObject(thread, 5000);
    DWORD code;
    // A thread that its process has ended has the exit code of the process.
    if (GetExitCodeThread(thread, &code) && code != STILL_ACTIVE && code > 1)
        return code;
    TerminateProcess(child.hProcess, STATUS_CONTROL_C_EXIT);
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &code);
    return code;
}
