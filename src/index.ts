// The public API. Nothing is exported yet: Vinz is used through the `vinz` command.
export {};
