using PolicyGate.Formats.Parsing;

namespace PolicyGate.Engine.Health;

internal enum CheckStatus
{
    Ok,

    /// <summary>Worth knowing, and no fault.</summary>
    Advice,

    /// <summary>It could not be found out.</summary>
    Unknown,
    Fault,
}

/// <summary>What was found about one part of an installation.</summary>
/// <param name="Name">The part. Those that the operator watches are also the types of the TrustPolicy's conditions.</param>
/// <param name="Status">How it stands.</param>
/// <param name="Reason">One word, as in a condition. It is part of the public contract.</param>
/// <param name="Message">What was found, and what follows from it.</param>
/// <param name="Remedy">What an admin can do about it.</param>
internal sealed record Check(string Name, CheckStatus Status, string Reason, string Message, string? Remedy = null)
{
    public string StatusText => Status.ToString().ToLowerInvariant();

    public static Check Unknown(string name, string cause) =>
        new(name, CheckStatus.Unknown, "NotChecked", $"It could not be checked: {cause.TrimEnd('.')}.");

    /// <summary>Null for what <see cref="ToJson"/> did not write.</summary>
    public static Check? Read(JsonElement json) =>
        (json.Text("name"), json.Text("reason"), json.Text("message")) is ({ } name, { } reason, { } message)
        && Enum.TryParse<CheckStatus>(json.Text("status"), ignoreCase: true, out var status)
            ? new(name, status, reason, message, json.Text("remedy"))
            : null;

    public JsonObject ToJson() =>
        new()
        {
            ["name"] = Name,
            ["status"] = StatusText,
            ["reason"] = Reason,
            ["message"] = Message,
            ["remedy"] = Remedy,
        };
}
