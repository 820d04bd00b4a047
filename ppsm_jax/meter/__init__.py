"""The public interface, `Meter`, and the estimates, policies and explanations behind it."""
