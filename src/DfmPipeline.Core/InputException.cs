namespace DfmPipeline.Core;

/// <summary>A fault in what the user gave: arguments, settings or data. The message names the place and the cause.</summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the error from a message for the user.</summary>
    public InputException(string message)
        : base(message)
    {
    }

    /// <summary>Creates the error from a message for the user and the fault behind it.</summary>
    public InputException(string message, Exception innerException)
        : base(message, innerException)
    {
    }
}
