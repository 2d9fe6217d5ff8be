using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>A Unicode class that is no general category. It may be a script, of which .NET has no table.</summary>
internal sealed class UnknownClassException(string name)
    : FormatException($"'{Errors.Excerpt(name)}' is not a Unicode general category, and scripts are not supported");
