/** For the validators that the build compiles and for those that a server does. `verbose` lets an error name the fields. */
export const AJV_OPTIONS = { allowUnionTypes: true, verbose: true, meta: false, validateSchema: false } as const;
