// For tsc, which knows neither text imports nor the Bun plugin's.
declare module "*.py";
declare module "python:*";
