namespace PolicyGate.Cel.Values;

/// <summary>The run-time type of a value.</summary>
internal enum CelKind : byte
{
    Null,
    Bool,
    Int,
    Uint,
    Double,
    String,
    Bytes,
    List,
    Map,
    Timestamp,
    Duration,
    Type,
    Optional,
    Url,
    Ip,
    Cidr,
    Quantity,
    Semver,
    Format,
    Authorizer,
    PathCheck,
    GroupCheck,
    ResourceCheck,
    Decision,

    /// <summary>A string argument that was compiled to a regular expression. Expressions never see one.</summary>
    Pattern,
    Error,

    /// <summary>In a signature, any kind. No value has it.</summary>
    Any,
}
