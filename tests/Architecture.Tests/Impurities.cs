using System.Text.RegularExpressions;
using Mono.Cecil;

namespace PolicyGate.Architecture.Tests;

/// <summary>Finds the calls by which an assembly does I/O, reads a clock or waits.</summary>
internal static partial class Impurities
{
    public static IEnumerable<string> In(ModuleDefinition assembly) =>
        assembly
            .GetMemberReferences()
            .Select(member => $"{member.DeclaringType.GetElementType().FullName}::{member.Name}")
            .Where(name => Impure().IsMatch(name))
            .Concat(assembly.ModuleReferences.Select(library => $"the native library {library.Name}"))
            .Distinct();

    /// <summary>Iterators read the thread's id. Time zones' rules are data, though the runtime reads them from files.</summary>
    [GeneratedRegex(
        """
            ^(Microsoft\.|System\.(
                IO\.(File|Directory|Drive|Path|RandomAccess|Stream(Reader|Writer)|Pipe|MemoryMapped)
              | Net\.(?!IPAddress|IPNetwork) | Data\. | Console::
              | Environment::(?!get_CurrentManagedThreadId)
              | Diagnostics\.(Process|Stopwatch|Trace) | TimeProvider:: | Timers\.
              | DateTime(Offset)?::get_(Now|UtcNow|Today) | TimeZoneInfo::get_Local | Guid::CreateVersion7
              | Threading\.(Tasks|Thread|Timer|PeriodicTimer|CancellationTokenSource)
            ))
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Impure();
}
